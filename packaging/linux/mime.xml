<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-mcap">
    <comment>MCAP capture</comment>
    <glob pattern="*.mcap"/>
  </mime-type>
</mime-info>

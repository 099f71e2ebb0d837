# Steps a generator, and reads it back.
send 5 F2;M1
repeat 2
  send 9 FREQ 2000
  wait 200ms
  query 5 N?   # the next result
end
query 9 *IDN?

//! What the tab remembers between runs.

use std::net::SocketAddr;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::instruments::hpil::content::{Content, LineEnd};
use crate::instruments::hpil::device::RequestSwitch;
use crate::instruments::hpil::driver::{Access, DEFAULT_PACE};
use crate::instruments::hpil::protocol::Registers;
use crate::instruments::hpil::setup::{Jumper, Model};
use crate::instruments::hpil::worker::{Use, rs232_port};
use crate::simulation::serve::parse_listen_address;
use crate::ui::connection::PortChoice;

/// Which of the three uses the tab is put to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Mode {
    Rs232,
    Controller,
    Bridge,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum View {
    Terminal,
    Registers,
    Loop,
    Setup,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(default)]
pub struct Settings {
    pub port: PortChoice,
    pub mode: Mode,
    pub view: View,
    /// Our own port on a virtual loop; empty for a PIL-Box behind a device server.
    pub listen: String,
    /// The bridge's RS-232 side; empty for the terminal.
    pub bridged_port: String,
    pub switch: RequestSwitch,
    /// Those of the real 82164A whose RS-232 side we are on.
    pub registers: Registers,
    pub pace_ms: u32,
    pub access: Access,
    pub watch: bool,
    pub content: Content,
    /// The silence that ends a received file; 0 waits for Stop.
    pub idle_s: u32,
    pub line_end: LineEnd,
    pub hex: bool,
    pub echo: bool,
    pub model: Model,
    pub jumper: Jumper,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            port: PortChoice::default(),
            mode: Mode::Rs232,
            view: View::Terminal,
            listen: "60000".to_owned(),
            bridged_port: String::new(),
            switch: RequestSwitch::Closed,
            registers: Registers::default(),
            pace_ms: DEFAULT_PACE.as_millis() as u32,
            access: Access::Messages,
            watch: true,
            content: Content::Text,
            idle_s: 3,
            line_end: LineEnd::Crlf,
            hex: false,
            echo: true,
            model: Model::Hp41,
            jumper: Jumper::Dte,
        }
    }
}

impl Settings {
    pub fn pace(&self) -> Duration {
        Duration::from_millis(self.pace_ms.into())
    }

    pub fn to_use(&self) -> Result<Use> {
        let bridged_port = Some(self.bridged_port.trim()).filter(|port| !port.is_empty());
        Ok(match self.mode {
            Mode::Rs232 => Use::Rs232 { registers: self.registers, pace: self.pace() },
            Mode::Controller => Use::Controller { listen: self.listen()?, address: None },
            Mode::Bridge => Use::Bridge {
                listen: self.listen()?,
                rs232: bridged_port.map(rs232_port).transpose()?,
                switch: self.switch,
            },
        })
    }

    fn listen(&self) -> Result<Option<SocketAddr>> {
        Some(self.listen.trim()).filter(|port| !port.is_empty()).map(parse_listen_address).transpose()
    }
}

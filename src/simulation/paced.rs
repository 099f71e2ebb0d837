//! The two directions of a serial line, as queues of bytes with their arrival times.

use std::collections::VecDeque;
use std::time::Duration;

use super::{Device, Faults, uart};
use crate::error::{Error, Result};
use crate::link::LineSettings;

/// What an operating system keeps for a program that is not reading.
const HOST_BUFFER: usize = 65_536;
/// Keeps time moving when a device asks to be woken at a moment that has passed.
const LEAST_WAKE_STEP: Duration = Duration::from_micros(100);

struct Travelling {
    byte: u8,
    arrives: Duration,
    /// The sender's rate, if it has one.
    baud: Option<u32>,
}

pub struct PacedLine {
    pub device: Box<dyn Device>,
    /// `None` follows the device, as a TCP connection seems to.
    pub host_baud: Option<u32>,
    pub faults: Faults,
    pub plugged: bool,
    now: Duration,
    to_device: VecDeque<Travelling>,
    to_host: VecDeque<Travelling>,
    device_free_at: Duration,
    /// Set when something happened that may have given the device a byte to send.
    stirred: bool,
    asked_at: Duration,
}

impl PacedLine {
    pub fn new(device: Box<dyn Device>) -> Self {
        Self {
            device,
            host_baud: None,
            faults: Faults::default(),
            plugged: true,
            now: Duration::ZERO,
            to_device: VecDeque::new(),
            to_host: VecDeque::new(),
            device_free_at: Duration::ZERO,
            stirred: true,
            asked_at: Duration::ZERO,
        }
    }

    pub fn check_plugged(&self) -> Result<()> {
        if self.plugged {
            Ok(())
        } else {
            Err(Error::link("The simulated serial cable is unplugged. Plug it in from the Demo menu."))
        }
    }

    /// Bytes that came while the port was closed are lost.
    pub fn start_listening(&mut self, baud: Option<u32>) {
        self.host_baud = baud;
        self.to_host.retain(|travelling| travelling.arrives > self.now);
    }

    pub fn touch<T>(&mut self, visit: impl FnOnce(&mut dyn Device, Duration) -> T) -> T {
        self.stirred = true;
        visit(self.device.as_mut(), self.now)
    }

    pub fn host_sends(&mut self, bytes: &[u8]) {
        let line = self.device.line().map(|line| LineSettings { baud: self.host_baud.unwrap_or(line.baud), ..line });
        let byte_time = line.map_or(Duration::ZERO, |line| line.time_for(1));
        let mut arrives = self.to_device.back().map_or(self.now, |last| last.arrives);
        for &sent in bytes {
            arrives += byte_time;
            for byte in self.faults.towards_device(sent) {
                self.to_device.push_back(Travelling { byte, arrives, baud: self.host_baud });
            }
        }
    }

    pub fn take_arrived(&mut self, buffer: &mut [u8]) -> usize {
        let mut count = 0;
        while count < buffer.len()
            && let Some(travelling) = self.to_host.pop_front_if(|next| next.arrives <= self.now)
        {
            buffer[count] = travelling.byte;
            count += 1;
        }
        count
    }

    /// When a byte next arrives anywhere, or the device is next asked for one.
    pub fn next_activity(&self) -> Option<Duration> {
        let arrivals = [self.to_host.front(), self.to_device.front()].into_iter().flatten().map(|next| next.arrives);
        arrivals.chain(self.next_asking()).min()
    }

    pub fn run_until(&mut self, time: Duration) {
        loop {
            let asking = self.next_asking().filter(|&at| at <= time);
            if let Some(next) =
                self.to_device.pop_front_if(|next| next.arrives <= time && asking.is_none_or(|at| next.arrives < at))
            {
                self.now = self.now.max(next.arrives);
                self.deliver(&next);
            } else if let Some(at) = asking {
                self.now = self.now.max(at);
                self.ask_device();
            } else {
                self.now = self.now.max(time);
                return;
            }
        }
    }

    fn next_asking(&self) -> Option<Duration> {
        let wanted = match self.stirred {
            true => self.now,
            false => self
                .device
                .wakes_at()
                .map(|at| if at > self.asked_at { at } else { self.asked_at + LEAST_WAKE_STEP })?,
        };
        Some(wanted.max(self.device_free_at))
    }

    fn deliver(&mut self, travelling: &Travelling) {
        let listening_at = self.device.line().map(|line| line.baud);
        for byte in uart::hear(travelling.byte, travelling.baud, listening_at) {
            self.touch(|device, now| device.receive(byte, now));
        }
    }

    fn ask_device(&mut self) {
        let line = self.device.line();
        let sent = self.device.transmit(self.now);
        self.asked_at = self.now;
        self.stirred = sent.is_some();
        let Some(sent) = sent else { return };
        self.device_free_at = self.now + line.map_or(Duration::ZERO, |line| line.time_for(1));
        let baud = line.map(|line| line.baud);
        let behind = self.to_host.back().map_or(Duration::ZERO, |last| last.arrives);
        let arrives = behind.max(self.device_free_at + self.faults.lateness());
        for heard in uart::hear(sent, baud, self.host_baud) {
            for byte in self.faults.towards_host(heard) {
                if self.plugged && self.to_host.len() < HOST_BUFFER {
                    self.to_host.push_back(Travelling { byte, arrives, baud });
                }
            }
        }
    }
}

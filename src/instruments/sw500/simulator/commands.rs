//! How the simulated box reads and obeys commands.

use std::time::Duration;

use super::Simulator;
use super::sampler::Sampler;
use crate::bytes::sum;
use crate::instruments::sw500::protocol::{
    BufferSize, Channels, LARGEST_LOG_STATE, Mode, Record, Resolution, SIMULATOR_VERSION, SampleState, Slope, Timing,
    Trigger, TriggerSource, opcode,
};

impl Simulator {
    pub(super) fn hear(&mut self, byte: u8, now: Duration) {
        self.heard.push(byte);
        if self.heard.len() <= self.operand_count() {
            return;
        }
        let command = std::mem::take(&mut self.heard);
        match (self.mode, &command[..]) {
            (_, [opcode::IDENTIFY]) => {
                let flag = if self.mode == Mode::Ram { "RAM" } else { "" };
                self.replies.extend(format!("SW500i  {SIMULATOR_VERSION} {flag}").bytes());
            }
            (Mode::Rom, [opcode::DOWNLOAD, record @ ..]) => self.take_download(record),
            (Mode::Rom, [opcode::EXECUTE]) if !self.downloaded.is_empty() => {
                self.mode = Mode::Ram;
                self.replies.extend(b"RAM code is running.");
            }
            (Mode::Ram, [opcode]) => self.control(*opcode, now),
            (Mode::Ram, [opcode, operands @ ..]) => self.set_up(*opcode, operands),
            _ => {}
        }
    }

    /// As far as the bytes heard so far tell.
    fn operand_count(&self) -> usize {
        match (self.mode, &self.heard[..]) {
            (Mode::Rom, [opcode::DOWNLOAD]) => 1,
            (Mode::Rom, [opcode::DOWNLOAD, count, ..]) => 1 + usize::from(*count),
            (Mode::Rom, _) => 0,
            (_, [opcode::LOG_STATE_STORE, high, low, ..]) => {
                2 + usize::from(u16::from_be_bytes([*high, *low])).min(LARGEST_LOG_STATE)
            }
            (_, [opcode::ROTARY_RESOLUTION | opcode::WRITE_DIGITAL, ..]) => 1,
            (_, [opcode::INPUT_SELECT | opcode::LOG_STATE_STORE, ..]) => 2,
            (_, [opcode::TRIGGER_SELECT | opcode::READ_BLOCK, ..]) => 4,
            (_, [opcode::RATE_SELECT, ..]) => 11,
            _ => 0,
        }
    }

    fn take_download(&mut self, record: &[u8]) {
        self.replies.push_back(!sum(&record[..record.len() - 1]));
        if sum(record) == 0xFF {
            self.downloaded.push(record.to_vec());
        }
    }

    fn set_up(&mut self, opcode: u8, operands: &[u8]) {
        let number = |bytes: &[u8]| bytes.iter().fold(0, |value, &byte| value << 8 | u32::from(byte));
        let settings = &mut self.settings;
        match (opcode, operands) {
            (opcode::INPUT_SELECT, &[analog, digital]) => settings.channels = Channels::decode([analog, digital]),
            (opcode::RATE_SELECT, &[.., small]) => {
                let (sample_period_us, clock_periods) = (number(&operands[..4]).max(20), number(&operands[4..8]));
                let asked = Timing { sample_period_us, clock_periods, ping_ticks: number(&operands[8..10]) as u16 };
                // A trigger that was selected before the rate is lost.
                (settings.timing, settings.trigger) = (asked.as_kept(), None);
                self.buffer_size = if small == 1 { BufferSize::Small } else { BufferSize::Large };
            }
            (opcode::TRIGGER_SELECT, &[channel, slope, high, low]) => {
                let source = match usize::from(channel) {
                    nth @ 1..=3 => {
                        settings.channels.selected_analog().nth(nth - 1).map(|it| TriggerSource::Analog(it.0))
                    }
                    digital @ 4..=5 => Some(TriggerSource::Digital(digital - 4)),
                    _ => None,
                };
                let slope = if slope == 0 { Slope::Falling } else { Slope::Rising };
                settings.trigger =
                    source.map(|source| Trigger { source, slope, level: i16::from_be_bytes([high, low]) });
            }
            (opcode::ROTARY_RESOLUTION, &[pulses]) => {
                let resolution = if pulses == 2 { Resolution::High } else { Resolution::Low };
                (settings.counts_per_turn, settings.outputs) = (resolution.counts_per_turn(), 0xC0);
            }
            (opcode::WRITE_DIGITAL, &[outputs]) => settings.outputs = outputs,
            (opcode::LOG_STATE_STORE, [_, _, state @ ..]) => {
                self.log_state = state.to_vec();
                self.replies.push_back(!sum(state));
            }
            (opcode::READ_BLOCK, _) => {
                self.send_block(number(&operands[..2]) as usize, number(&operands[2..]) as usize)
            }
            _ => {}
        }
        self.meter = None;
    }

    fn control(&mut self, opcode: u8, now: Duration) {
        match opcode {
            opcode::RESET => self.restart(now),
            opcode::START => {
                self.empty_buffer();
                (self.sampler, self.paused_at, self.streaming) = (Some(Sampler::new(self.settings, now)), None, true);
            }
            opcode::STOP => {
                self.end_logged_run();
                (self.sampler, self.paused_at, self.streaming) = (None, None, false);
            }
            opcode::PAUSE if self.running_sampler().is_some() => {
                self.empty_buffer();
                self.store(&Record::Pause);
                self.paused_at = Some(now);
            }
            opcode::RESUME => {
                if let Some((paused_at, sampler)) = self.paused_at.take().zip(self.sampler.as_mut()) {
                    sampler.origin += now - paused_at;
                }
            }
            opcode::RESET_BUFFER => self.empty_buffer(),
            opcode::CHECK_BUFFER => {
                self.replies.extend((self.buffer.len() as u16).to_be_bytes().into_iter().chain([self.logged_runs]));
            }
            opcode::ONE_SHOT => self.send_one_shot(now),
            opcode::READ_BUFFER => (self.streaming, self.logged_runs) = (true, 0),
            opcode::CHECK_SAMPLE_STATE => self.send_sample_state(),
            opcode::LOG_STATE_RETRIEVE => {
                let reply = [&(self.log_state.len() as u16).to_be_bytes(), &self.log_state[..]].concat();
                self.replies.extend(reply.iter().copied().chain((!self.log_state.is_empty()).then(|| sum(&reply))));
            }
            opcode::ENABLE_LOGGING => (self.asleep, self.sampler, self.streaming) = (true, None, false),
            opcode::DISABLE_LOGGING => {
                self.end_logged_run();
                self.asleep = false;
            }
            _ => {}
        }
    }

    fn send_one_shot(&mut self, now: Duration) {
        self.empty_buffer();
        self.settings.timing.clock_periods = 1;
        let records = self.meter.get_or_insert_with(|| Sampler::new(self.settings, now)).one_shot(now);
        self.replies.extend(records.iter().flat_map(|record| record.encode(self.settings.channels)));
    }

    fn send_sample_state(&mut self) {
        let idle = SampleState { full: self.full, ..SampleState::default() };
        let record = Record::State(self.sampler.as_ref().map_or(idle, Sampler::state)).encode(self.settings.channels);
        if self.streaming { self.buffer.extend(record) } else { self.replies.extend(record) }
    }

    fn send_block(&mut self, start: usize, end: usize) {
        let size = BufferSize::Large.bytes();
        match [start >= size, end >= size, end <= start].iter().position(|&wrong| wrong) {
            Some(fault) => self.replies.extend([0x80 + fault as u8, 0, 0, 0, 0]),
            None => {
                let block: Vec<u8> = (start..end).map(|at| self.buffer.get(at).copied().unwrap_or(0)).collect();
                self.replies.extend(block.iter().copied().chain([sum(&block)]));
            }
        }
    }
}

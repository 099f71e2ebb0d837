//! What a receiver makes of a byte that was sent at another baud rate.

/// The bytes that a UART at `listening_at` assembles from one 8N1 byte and the silence after it.
pub fn hear(byte: u8, sent_at: Option<u32>, listening_at: Option<u32>) -> Vec<u8> {
    let receiver_bit = match (sent_at, listening_at) {
        (Some(sender), Some(receiver)) if sender != receiver => f64::from(sender) / f64::from(receiver.max(1)),
        _ => return vec![byte],
    };
    // Time is counted in the sender's bits: 0 is the start bit, 1 to 8 the data.
    let is_high = |time: f64| match time as u32 {
        0 => false,
        bit @ 1..=8 => byte >> (bit - 1) & 1 == 1,
        _ => true,
    };
    let mut heard = Vec::new();
    let mut busy_until = 0.0;
    for edge in (0..9).map(f64::from) {
        let falls = !is_high(edge) && (edge == 0.0 || is_high(edge - 1.0));
        if falls && edge >= busy_until && !is_high(edge + 0.5 * receiver_bit) {
            heard.push(
                (0..8).map(|bit: u8| u8::from(is_high(edge + (1.5 + f64::from(bit)) * receiver_bit)) << bit).sum(),
            );
            busy_until = edge + 9.5 * receiver_bit;
        }
    }
    heard
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wrong_rate_gives_the_garbage_of_a_real_uart() {
        assert_eq!(hear(b'*', Some(1200), Some(1200)), [b'*']);
        // The whole byte passes for a start bit, and the silence after it for ones.
        assert_eq!(hear(b'*', Some(19200), Some(1200)), [0xFF]);
        assert!(hear(b'*', Some(19200), Some(300)).is_empty());
        // Each of the four low stretches of 00101010 lasts longer than a whole byte.
        assert_eq!(hear(b'*', Some(1200), Some(19200)), [0; 4]);
    }
}

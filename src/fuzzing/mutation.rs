//! The mutation that changing single bytes hardly ever makes: a number at the edge of its type.

const EXTREMES: &str = "0 1 -1 2 3 16 31 255 256 32767 -32768 65535 2147483647 4294967295 9223372036854775807 \
    18446744073709551615 0.0 -0.0 0.5 1e-9 1e-300 5e-324 1e6 1e12 1e19 1e300 1.7e308 -1.7e308 nan inf null";

/// Replaces one number in a text. Every line is as likely as any other, however many numbers it holds.
pub fn with_extreme_number(text: &[u8], seed: u64) -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut lines: Vec<Vec<u8>> = text.split_inclusive(|&byte| byte == b'\n').map(<[u8]>::to_vec).collect();
    let numbered: Vec<&mut Vec<u8>> = lines.iter_mut().filter(|line| line.iter().any(u8::is_ascii_digit)).collect();
    if let Some(line) = random.choice(numbered) {
        let is_numeric = |byte: &u8| byte.is_ascii_digit() || b"-.".contains(byte);
        let starts: Vec<usize> =
            (0..line.len()).filter(|&at| is_numeric(&line[at]) && !line[..at].last().is_some_and(is_numeric)).collect();
        // Settings come before samples, so early numbers are preferred.
        let among = random.usize(..starts.len());
        let start = starts[random.usize(..=among)];
        let length = line[start..].iter().take_while(|byte| is_numeric(byte)).count();
        let extreme = random.choice(EXTREMES.split(' ').collect::<Vec<_>>()).unwrap();
        line.splice(start..start + length, extreme.bytes());
    }
    lines.concat()
}

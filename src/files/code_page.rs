//! Guesses the Windows code page of text that is not Unicode. Nothing in such a file names it.
//!
//! `chardetng` is made for pages of prose, and ours may have one word among the figures. So units
//! are kept from it, and so is text that is plainly in one Western language.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{
    Encoding, ISO_8859_2, ISO_8859_4, ISO_8859_5, ISO_8859_7, ISO_8859_13, KOI8_U, WINDOWS_1250, WINDOWS_1251,
    WINDOWS_1252, WINDOWS_1253, WINDOWS_1257,
};

/// Of the lines that are not plain ASCII.
const SAMPLE_BYTES: usize = 1 << 16;
const UNIT_SIGNS: &str = "µ°±²³×·£€§Ø–\u{a0}";
const PUNCTUATION: &str = "‘’“”„«»…ºª";
/// French, Portuguese, Spanish, Italian, German with Swedish, and Danish.
const WESTERN_ALPHABETS: [&str; 6] = ["àâçéèêëîïôùû", "àáâãçéêíóôõú", "áéíñóúü", "àèéìòù", "äåéöüß", "åæéø"];
/// In Windows-1250 these are č, ę, ě and ř, so on their own they prove nothing.
const DOUBTFUL_LETTERS: &str = "èêìø";

pub fn guess(bytes: &[u8]) -> &'static Encoding {
    let lines = bytes.split_inclusive(|&byte| byte == b'\n').filter(|line| !line.is_ascii());
    let sample: Vec<u8> = lines.flatten().copied().take(SAMPLE_BYTES).collect();
    let words: Vec<u8> =
        sample.split_inclusive(ends_word).filter(|word| !is_measure(word)).flatten().copied().collect();
    if is_western(&words) { WINDOWS_1252 } else { detect(&words) }
}

/// No code page has these as the second byte of a character.
fn ends_word(byte: &u8) -> bool {
    *byte < b'0' || *byte == b';'
}

/// Such as `µs`, `±2` or `mm²`, but not `Złącze`, whose ł is a ³ in the West.
fn is_measure(word: &[u8]) -> bool {
    let word = WINDOWS_1252.decode_without_bom_handling(word).0;
    let is_short = word.chars().filter(char::is_ascii_alphabetic).count() <= 2;
    !word.is_ascii() && word.chars().all(|c| c.is_ascii() || "µ°±".contains(c) || is_short && UNIT_SIGNS.contains(c))
}

fn is_western(words: &[u8]) -> bool {
    let text = WINDOWS_1252.decode_without_bom_handling(words).0.to_lowercase();
    let are_all_in =
        |letters: &str| text.chars().all(|c| c.is_ascii() || PUNCTUATION.contains(c) || letters.contains(c));
    are_all_in("") || WESTERN_ALPHABETS.into_iter().any(are_all_in) && !are_all_in(DOUBTFUL_LETTERS)
}

fn detect(words: &[u8]) -> &'static Encoding {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    // Not as the last, because the sample may end in the middle of a character.
    detector.feed(words, false);
    let found = detector.guess(None, Utf8Detection::Deny);
    // Windows writes none of these, and a short text is easily taken for them.
    let meant = [
        (ISO_8859_2, WINDOWS_1250),
        (ISO_8859_4, WINDOWS_1252),
        (ISO_8859_5, WINDOWS_1251),
        (ISO_8859_7, WINDOWS_1253),
        (ISO_8859_13, WINDOWS_1257),
        (KOI8_U, WINDOWS_1251),
    ];
    meant.into_iter().find(|(other, _)| *other == found).map_or(found, |(_, windows)| windows)
}

#[cfg(test)]
mod tests {
    use encoding_rs::{GBK, SHIFT_JIS};

    use super::*;

    #[track_caller]
    fn reads_back(encoding: &'static Encoding, names: &str) {
        for name in names.split('|') {
            let plan = format!("version = 1\r\nname = \"{name}\"\r\n");
            let table = format!("{name};t (µs);T (°C)\r\n{}", "1,5;2;3\r\n".repeat(20_000));
            for text in [plan, table] {
                let (bytes, _, lacks_a_sign) = encoding.encode(&text);
                assert!(lacks_a_sign && text.contains('µ') || guess(&bytes).decode(&bytes).0 == text, "{name}");
            }
        }
    }

    #[test]
    fn a_lone_sign_or_accent_is_western() {
        reads_back(WINDOWS_1252, "µs|time_µs|µA µV|± 2 %|25°C ±0.5°|m³/m³|Ø 5 mm|£5|10\u{a0}000|“good”|n° 5");
        reads_back(WINDOWS_1252, "Kabel-Ü7|Größe|Hélène|Crème|Câble d’essai|naïve|señal|Ação|Søren|Læs|così|à|Åke");
    }

    #[test]
    fn a_name_or_two_is_enough_for_other_code_pages() {
        reads_back(WINDOWS_1250, "Przewód łączący|Częstotliwość|Wiązka|Kabel główny|Złącze|Łukasz");
        reads_back(WINDOWS_1250, "Měření|Připojte kabel|Kmitočet|Dvořák|Stíněný kabel");
        reads_back(WINDOWS_1251, "Кабель|Время;Частота|Подключите кабель|Длина, м|Гц");
        reads_back(SHIFT_JIS, "ケーブル|周波数|時間,周波数|ケーブルを接続してください|試験");
        reads_back(GBK, "电缆测试计划");
        reads_back(WINDOWS_1253, "Καλώδιο");
    }
}

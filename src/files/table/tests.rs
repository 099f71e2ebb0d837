use super::*;

fn table(text: &str) -> Result<Table> {
    Table::parse(text.to_owned(), "a.csv".to_owned())
}

fn numbers(text: &str) -> Result<Vec<Vec<Option<f64>>>> {
    let table = table(text)?;
    table.rows().map(|row| table.numeric_columns().iter().map(|&column| row.number(column)).collect()).collect()
}

fn problem(text: &str) -> String {
    numbers(text).unwrap_err().to_string()
}

#[test]
fn every_usual_spelling_of_two_columns_reads_alike() {
    for text in [
        "0,1.5\n0.5,-2000.25\n",
        "0, 1.5\n0.5, -2000.25",
        "0;1,5\n0,5;-2000,25\n",
        "0\t1,5\n0,5\t\u{2212}2.000,25\n",
        "  0   1.5\n  0.5 -2.00025E+03 # cold\n",
        "0 1,5\n0,5 -2000,25\n",
        "\"0\",\"1,5\"\n\"0,5\",\"-2000,25\"\n",
        "t,v\n0,1.5\n0.5,\"-2,000.25\"\n",
        "sep=;\nt;v\n0;1.5\n;\n0.5;-2 000.25\n",
        "Run 3, bench 2\n\n# remark\ntime,value,\n0,1.5,\n\n% remark\n0.5,-2000.25,\n,,\n",
        "Run 3\n0 1.5\n0.5 -2000.25\n",
        ";time;value\n;0;1,5\n;0,5;-2000,25\n",
    ] {
        assert_eq!(numbers(text), Ok(vec![vec![Some(0.0), Some(1.5)], vec![Some(0.5), Some(-2000.25)]]), "{text}");
    }
}

#[test]
fn every_usual_spelling_of_one_column_reads_alike() {
    for text in [
        "10000000.5\n10000000.25\n",
        "10000000,5\n10000000,25\n",
        "Frequency in Hz\n10,000,000.5\n10,000,000.25\n",
        "10 000 000,5\n10 000 000,25\n",
        "10.000.000,5\n10.000.000,25\n",
        "; remark\n+1.00000005E+007 Hz\n+1.000000025E+007 Hz\n",
        "2024-01-01 10:00:00,10000000.5\n2024-01-01 10:00:01,10000000.25\n",
    ] {
        assert_eq!(numbers(text), Ok(vec![vec![Some(10_000_000.5)], vec![Some(10_000_000.25)]]), "{text}");
    }
}

#[test]
fn a_count_before_a_comma_is_a_column_and_a_doubtful_comma_is_asked_about() {
    assert_eq!(numbers("1,892\n2,809\n3,823\n").unwrap()[2], [Some(3.0), Some(823.0)]);
    assert_eq!(numbers("a,b\n1,5\n4,7\n").unwrap()[1], [Some(4.0), Some(7.0)]);
    assert!(problem("1,5\n4,7\n5,2\n").contains("sep=,"));
    assert_eq!(numbers("sep=;\n1,5\n4,7\n").unwrap()[1], [Some(4.7)]);
    assert!(problem("1\t1,234\n2\t1,250\n").contains("line 1: \"1,234\" can be read as 1234 or as 1.234"));
    assert_eq!(numbers("1;1,234\n2;1,250\n").unwrap()[0][1], Some(1.234));
}

#[test]
fn names_match_loosely_and_are_not_taken_from_titles_or_units() {
    let logger = "\"TOA5\",\"Field\",\"CR1000\",\"2207\"\n\"TIMESTAMP\",\"RECORD\",\"Wave(1)\",\"Wave(2)\"\n\
                  \"TS\",\"RN\",\"\",\"\"\n\"\",\"\",\"Smp\",\"Smp\"\n\"2024-05-21 17:00:00\",0,0.25,\"NAN\"\n";
    let logger = table(logger).unwrap();
    assert_eq!((logger.column(&["none", "wave_2"]), logger.column(&["smp"])), (Some(3), None));
    let row = logger.rows().next().unwrap();
    assert_eq!((row.line, row.text(0), row.number(3)), (5, "2024-05-21 17:00:00", Ok(None)));
    assert_eq!(table("# Time rho\n0 1\n").unwrap().header(), ["time", "rho"]);
    assert_eq!(table("Time (s);Value\n0;1\n").unwrap().column(&["time_s"]), Some(0));
}

#[test]
fn rows_may_differ_in_length_and_cells_may_be_empty() {
    let table = table("20220605,1.0\n1,0.5,,0.25\n2,0.5,0.75,0.25\n").unwrap();
    let rows: Vec<Vec<_>> =
        table.rows().map(|row| row.cells().map(|cell| row.parse(cell).unwrap()).collect()).collect();
    assert_eq!(rows[..2], [vec![Some(20_220_605.0), Some(1.0)], vec![Some(1.0), Some(0.5), None, Some(0.25)]]);
}

#[test]
fn a_bad_cell_names_its_line_even_in_the_first_row() {
    assert!(problem("# log\n0.0,1.5\n\n1.0,oops\n2.0,1.5\n3.0,1.5\n").starts_with("a.csv, line 4: \"oops\""));
    assert!(problem("1.5x\n2.5\n3.5\n").contains("line 1"));
    assert!(problem("t,a,b\nabout 0,1,2\n1,1,2\n2,1,2\n").contains("line 2"));
    assert!(problem("t,a\ninf,1.5\n1,1.5\n2,1.5\n").contains("line 2"));
    assert!(problem("t,a\nabout 0,1.5\n1,1.5\n2,1.5\n").contains("line 2"));
    assert_eq!(table("Gate,0.1\n1,1.5\n2,1.5\n").unwrap().rows().count(), 2);
    assert!(problem("1.5\n#DIV/0!\n3.5\n").contains("line 2"));
    assert!(problem("1.5\ninf\n3.5\n").contains("line 2"));
    for text in ["", "# only this\n", "just,words\nand,more\n"] {
        assert!(problem(text).contains("no rows of numbers"), "{text}");
    }
}

#[test]
fn no_text_makes_it_panic() {
    let pieces = ["1", "234", "0", ",", ".", ";", "\t", " ", "\"", "\n", "\n", "#", "é", "e", "-", "sep=", "\u{a0}"];
    let mut random = fastrand::Rng::with_seed(7);
    let text = |_| (0..random.usize(..24)).map(|_| pieces[random.usize(..pieces.len())]).collect::<String>();
    assert!((0..5000).map(text).filter(|text| numbers(text).is_ok()).count() > 100);
}

//! Files as people really save them.

use std::io::Write;

use super::*;

const CLEAN: &str = "email,first name,last name,role,active\nj@example.com,Jürgen,Weiß,admin,yes\ne@example.com,Hélène,\"O’Neil, Jr\",linguist,no\n";

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

fn workbook(sheets: &[&[&[&str]]]) -> Vec<u8> {
    let mut book = rust_xlsxwriter::Workbook::new();
    for rows in sheets {
        let sheet = book.add_worksheet();
        for (row, cells) in (2..).zip(*rows) {
            for (column, cell) in (1..).zip(*cells) {
                match cell.parse::<bool>() {
                    Ok(flag) => sheet.write(row, column, flag),
                    Err(_) => sheet.write(row, column, *cell),
                }
                .unwrap();
            }
        }
    }
    book.save_to_buffer().unwrap()
}

const SHEET: &[&[&str]] = &[
    &["Staff"],
    &["E-mail", "Given name", "Surname", "Role", "Enabled"],
    &["j@example.com", "Jürgen", "Weiß", "Admin", "true"],
    &["e@example.com ", "Hélène", "O’Neil, Jr", "Linguist", "false"],
];

#[test]
fn each_way_of_saving_gives_the_same_result_as_the_clean_file() {
    let setup = initialised();
    let changes = |file: &[u8]| {
        let report = import(&setup, "--dry-run --json", file).json();
        report["changes"]
            .as_array()
            .unwrap()
            .iter()
            .map(|row| json!([row["email"], row["changes"]]))
            .collect::<Vec<_>>()
    };
    let separated_by = |separator: &str| CLEAN.replace(',', separator).replace(&format!("Neil{separator}"), "Neil,");
    let variants: Vec<Vec<u8>> = vec![
        format!("\u{feff}{}", separated_by(";").replace('\n', "\r\n")).into(),
        CLEAN.replace('\n', "\r").into(),
        utf16(&format!("\u{feff}{}", separated_by("\t")), u16::to_le_bytes),
        utf16(&format!("\u{feff}{CLEAN}"), u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
        encoding_rs::WINDOWS_1252.encode(CLEAN).0.into(),
        format!("sep=|\r\n{}", separated_by("|")).into(),
        separated_by(" , ").replace('\n', "\u{a0}\n").into(),
        format!("Staff list; all sites,,,,\n\n{},,,,\n", CLEAN.replace('\n', "\n\n")).into(),
        CLEAN
            .replace("email,first name,last name", "USER_NAME,First-Name,LastName")
            .replace("yes", "TRUE")
            .replace(",no", ",0")
            .into(),
        CLEAN.replace("active", "Disabled?").replace(",no", ",Y").replace("yes", "N").into(),
        workbook(&[&[&["Read me"]], SHEET]),
    ];
    let expected = changes(CLEAN.as_bytes());
    assert_eq!(expected[1][1][0]["to"], "Hélène O’Neil, Jr");
    for (index, variant) in variants.iter().enumerate() {
        assert_eq!(changes(variant), expected, "variant {index}");
    }
}

#[test]
fn an_ambiguous_or_broken_file_says_what_is_wrong() {
    let setup = initialised();
    let polish = encoding_rs::WINDOWS_1250
        .encode("email,name\na@example.com,Michał Żółć\nb@example.com,Małgorzata Wąsik\n")
        .0
        .to_vec();
    let cases: [(Vec<u8>, &str); 12] = [
        (polish.clone(), "the encoding is unclear"),
        (b"email,name\na@example.com,J\x9frgen\n".into(), "the encoding is unclear"),
        (b"email,name\na@example.com,J\xfcrgen\nb@example.com,J\xc3\xbcrgen\n".into(), "line 3 is UTF-8"),
        ("email,Email\na@example.com,b@example.com\n".into(), "the same header as column 1"),
        (
            "email,first name,name\na@example.com,A,A B\nb@example.com,C,D\nc@example.com,E,F\n".into(),
            "whole name or a part",
        ),
        ("email,groups\na@example.com,\"Sales, EMEA; Legal\"\n".into(), "mixes separators"),
        ("email,note\na@example.com,\"open\nb@example.com,x\n".into(), "row 2 has a quote that is never closed"),
        ("a@example.com,Ann\n".into(), "found no header"),
        (Vec::new(), "empty"),
        ("[{\"email\": ".into(), "not valid JSON"),
        (workbook(&[SHEET, SHEET]), "both list users"),
        (workbook(&[SHEET])[..900].into(), "not a readable XLSX"),
    ];
    for (file, cause) in cases {
        import(&setup, "", file).fails(cause);
    }
    assert_has(&import(&setup, "--dry-run --encoding windows-1250", polish).ok(), "Michał Żółć");
    assert_has(&import(&setup, "--dry-run --sheet sheet2", workbook(&[SHEET, SHEET])).ok(), "2 created");
    assert!(staff(&setup).is_empty());
}

#[test]
fn a_file_past_a_limit_is_refused() {
    let setup = initialised();
    std::fs::File::create(setup.path("huge")).unwrap().set_len(513 << 20).unwrap();
    setup.cli("user import huge").fails("limit of 512 MiB");
    import(&setup, "", format!("email\n{}", "x\n".repeat(2_000_001))).fails("limit of 2000000 rows");

    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    archive.start_file("xl/sharedStrings.xml", zip::write::SimpleFileOptions::default()).unwrap();
    archive.write_all(b"small").unwrap();
    let mut bomb = archive.finish().unwrap().into_inner();
    let entry = bomb.windows(4).position(|mark| mark == b"PK\x01\x02").unwrap();
    bomb[entry + 24..entry + 28].copy_from_slice(&3_000_000_000_u32.to_le_bytes());
    import(&setup, "", bomb).fails("2048 MiB unpacked");
}

#[test]
fn western_names_pass_as_windows_1252_and_other_code_pages_are_questioned() {
    let setup = initialised();
    let dry_run = |encoding: &'static encoding_rs::Encoding, names: &str| {
        let rows: String =
            names.split(',').enumerate().map(|(n, name)| format!("n{n}@example.com;{name}\r\n")).collect();
        import(&setup, "--dry-run", encoding.encode(&format!("email;name\r\n{rows}")).0)
    };
    let western = [
        "Jürgen Weiß",
        "Søren Ågård",
        "José Muñoz",
        "João Conceição",
        "Hélène Lefèvre",
        "Zoë",
        "Niccolò",
        "Þórður Guðmundsson",
        "Åsa Öberg",
        "Bjørn",
        "Peña",
        "Benoît Lemaître",
        "Anaïs",
        "Émile,Søren,Muñoz,Müller,François,Seán",
    ];
    let refused: Vec<&str> = western
        .into_iter()
        .filter(|names| !dry_run(encoding_rs::WINDOWS_1252, names).stdout.contains(names.split(',').next().unwrap()))
        .collect();
    assert_eq!(refused, [""; 0]);
    dry_run(encoding_rs::WINDOWS_1250, "Jiří Dvořák,Tomáš Černý,Petr Němec").fails("unclear");
    dry_run(encoding_rs::WINDOWS_1257, "Jānis Bērziņš,Līga Kalniņa").fails("unclear");
    dry_run(encoding_rs::WINDOWS_1254, "Ayşe Yılmaz,Gökhan Doğan").fails("unclear");
}

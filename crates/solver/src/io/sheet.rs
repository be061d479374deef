//! A CSV table as people and spreadsheets save it.

use crate::io::error::Error;
use entrocert_abstraction::internal::Decimal;

/// The header and rows of a table, with every field trimmed.
pub(crate) struct Sheet<'a> {
    pub header: Vec<String>,
    /// The text from the header on.
    body: &'a str,
    lines_above: u64,
    delimiter: u8,
    /// The decimal mark, if the table shows which it uses.
    mark: Option<char>,
}

/// A row that is not empty.
pub(crate) struct Record {
    pub line: u64,
    fields: csv::StringRecord,
}

impl Record {
    pub fn error(&self, message: impl std::fmt::Display) -> Error {
        Error::input(format!("line {}: {message}", self.line))
    }

    pub fn field(&self, column: usize) -> &str {
        self.fields.get(column).map_or("", trimmed)
    }
}

impl<'a> Sheet<'a> {
    /// Finds the header: the first line that has one of the `landmarks` as a field. Titles and
    /// a spreadsheet's `sep=` line may stand above it.
    pub fn find(text: &'a str, landmarks: &[String]) -> Option<Self> {
        let mut offset = 0;
        for (lines_above, line) in (0..100).zip(text.split_inclusive('\n')) {
            let split = |delimiter| {
                let fields = reader(line, delimiter).into_records().next()?.ok()?;
                let header: Vec<String> = fields.iter().map(|f| trimmed(f).to_owned()).collect();
                let is_landmark = |f: &String| landmarks.iter().any(|l| l.eq_ignore_ascii_case(f));
                header
                    .iter()
                    .any(is_landmark)
                    .then_some((delimiter, header))
            };
            if let Some((delimiter, header)) = b",;\t|".iter().copied().find_map(split) {
                let body = &text[offset..];
                let mut sheet = Self {
                    header,
                    body,
                    lines_above,
                    delimiter,
                    mark: None,
                };
                sheet.mark = sheet.decimal_mark();
                return Some(sheet);
            }
            offset += line.len();
        }
        None
    }

    /// The column of this name. Its case is free unless that would make it one of the `others`.
    pub fn column(&self, name: &str, others: &[String]) -> Result<Option<usize>, Error> {
        let matches = |title: &String| {
            title == name || (title.eq_ignore_ascii_case(name) && !others.contains(title))
        };
        let mut found = (0..self.header.len()).filter(|&i| matches(&self.header[i]));
        match (found.next(), found.next()) {
            (_, Some(_)) => Err(self.header_error(format!("two columns are named `{name}`"))),
            (first, None) => Ok(first),
        }
    }

    pub fn header_error(&self, message: String) -> Error {
        Error::input(format!("line {}: {message}", self.lines_above + 1))
    }

    pub fn records(&self) -> impl Iterator<Item = Result<Record, Error>> {
        let mut cursor = (0, self.lines_above + 1);
        let records = reader(self.body, self.delimiter).into_records().skip(1);
        records.filter_map(move |fields| {
            let fields = match fields {
                Ok(fields) => fields,
                Err(error) => return Some(Err(Error::input(error))),
            };
            // The reader's position is that of any blank lines before the row.
            let byte = fields.position().map_or(0, |p| p.byte() as usize);
            let start = self.body.len() - self.body[byte..].trim_start_matches('\n').len();
            cursor = (start, cursor.1 + self.body[cursor.0..start].matches('\n').count() as u64);
            let record = Record { line: cursor.1, fields };
            let filled = (0..record.fields.len()).rfind(|&i| !record.field(i).is_empty())? + 1;
            if record.field(0).starts_with('#') {
                None
            } else if filled > self.header.len() {
                let expected = self.header.len();
                Some(Err(record.error(format!(
                    "{filled} fields, but the header has {expected}; a number with a comma in it needs quotes"
                ))))
            } else {
                Some(Ok(record))
            }
        })
    }

    /// The number in a field, with a decimal point and no grouping.
    fn plain(&self, record: &Record, column: usize) -> Result<String, Error> {
        let (field, title) = (record.field(column), &self.header[column]);
        match (plain(field, '.'), plain(field, ','), self.mark) {
            (Some(point), Some(comma), None) if point != comma => Err(record.error(format!(
                "`{field}` under `{title}` may mean {point} or {comma}; write it with more or fewer digits after the mark"
            ))),
            (_, Some(number), Some(',')) | (Some(number), ..) | (_, Some(number), _) => Ok(number),
            _ if field.is_empty() => Err(record.error(format!("`{title}` is empty"))),
            _ => Err(record.error(format!("{field:?} under `{title}` is not a number"))),
        }
    }

    /// The exact number in a field.
    pub fn number(&self, record: &Record, column: usize) -> Result<Decimal, Error> {
        self.plain(record, column)?
            .parse()
            .map_err(|error| record.error(error))
    }

    fn decimal_mark(&self) -> Option<char> {
        let shown_by = |field: &str| match (plain(field, '.'), plain(field, ',')) {
            (Some(_), None) => Some('.'),
            (None, Some(_)) => Some(','),
            _ => None,
        };
        let mut records = self.records().map_while(Result::ok);
        records
            .find_map(|record| record.fields.iter().map(trimmed).find_map(shown_by))
            .or((self.delimiter == b',').then_some('.'))
    }
}

fn reader(text: &str, delimiter: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes())
}

/// A quote after a space is not the reader's to remove.
fn trimmed(field: &str) -> &str {
    field.trim_matches(|c: char| c.is_whitespace() || "\"\u{feff}\u{200b}\u{1a}".contains(c))
}

/// The field as a plain decimal, if it is a number with this decimal mark.
fn plain(field: &str, mark: char) -> Option<String> {
    let field = field.replace('\u{2212}', "-");
    let unsigned = field.trim_start_matches(['-', '+']);
    let sign = &field[..field.len() - unsigned.len()];
    let (whole, fraction) = unsigned.split_at(unsigned.find(mark).unwrap_or(unsigned.len()));
    let groups: Vec<&str> = whole
        .split([',', '.', ' ', '\'', '\u{a0}', '\u{202f}'])
        .collect();
    let grouped = (1..=3).contains(&groups[0].len())
        && !groups[0].starts_with('0')
        && groups[1..].iter().all(|group| group.len() == 3);
    let number = format!(
        "{sign}{}{}",
        groups.concat(),
        fraction.replacen(mark, ".", 1)
    );
    let is_number = number.parse::<f64>().is_ok() && number.contains(|c: char| c.is_ascii_digit());
    (is_number && (groups.len() == 1 || grouped)).then_some(number)
}

//! A message is a list of byte strings: their number, and then each after its length, both as 8 bytes, lowest first.

use std::io::{self, BufRead, BufWriter, Read, Write};

use crate::exit::Failure;

/// `None` at the end of the input.
pub fn receive() -> io::Result<Option<Vec<Vec<u8>>>> {
    let mut input = io::stdin().lock();
    if input.fill_buf()?.is_empty() {
        return Ok(None);
    }
    (0..number(&mut input)?).map(|_| part(&mut input)).collect::<Result<_, _>>().map(Some)
}

fn number(input: &mut impl Read) -> io::Result<u64> {
    let mut bytes = [0; 8];
    input.read_exact(&mut bytes)?;
    Ok(u64::from_le_bytes(bytes))
}

fn part(input: &mut impl Read) -> io::Result<Vec<u8>> {
    let (length, mut bytes) = (number(input)?, Vec::new());
    let read = input.take(length).read_to_end(&mut bytes)?;
    if read as u64 == length { Ok(bytes) } else { Err(io::ErrorKind::UnexpectedEof.into()) }
}

pub fn send(parts: &[&[u8]]) -> Result<(), Failure> {
    let write = || {
        let mut output = BufWriter::new(io::stdout().lock());
        output.write_all(&(parts.len() as u64).to_le_bytes())?;
        for part in parts {
            output.write_all(&(part.len() as u64).to_le_bytes())?;
            output.write_all(part)?;
        }
        output.flush()
    };
    write().map_err(Failure::failed)
}

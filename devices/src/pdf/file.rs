//! The structure of a PDF file: numbered objects, written in any order, and the table of their places (ISO 32000-1, 7.5).

use std::fmt::{self, Display};
use std::io::{self, BufWriter, Write};

use flate2::Compression;
use flate2::write::ZlibEncoder;

/// A place has ten digits in the table.
const LARGEST_FILE: u64 = 9_999_999_999;

/// Shows as a reference to the object.
#[derive(Clone, Copy)]
pub struct Object(u32);

pub struct File<W: Write> {
    output: BufWriter<W>,
    length: u64,
    /// Of each object, from number 1.
    places: Vec<u64>,
    /// Kept from stream to stream, since making one costs more than compressing a page.
    compressor: ZlibEncoder<Vec<u8>>,
}

impl<W: Write> File<W> {
    pub fn new(output: W) -> io::Result<Self> {
        let compressor = ZlibEncoder::new(Vec::new(), Compression::new(3));
        let mut file = Self { output: BufWriter::new(output), length: 0, places: Vec::new(), compressor };
        file.write(b"%PDF-1.7\n%\xE2\xE3\xCF\xD3\n")?;
        Ok(file)
    }

    /// For an object that others refer to before it is written.
    pub fn reserve(&mut self) -> Object {
        self.places.push(0);
        Object(self.places.len() as u32)
    }

    pub fn put(&mut self, object: Object, value: &str) -> io::Result<()> {
        self.put_parts(object, &[value.as_bytes()])
    }

    pub fn add(&mut self, value: &str) -> io::Result<Object> {
        let object = self.reserve();
        self.put(object, value).map(|()| object)
    }

    /// `entries` go into the stream's dictionary.
    pub fn add_stream(&mut self, entries: &str, bytes: &[u8]) -> io::Result<Object> {
        self.compressor.write_all(bytes)?;
        let (packed, object) = (self.compressor.reset(Vec::new())?, self.reserve());
        let head = format!("<<{entries}/Filter/FlateDecode/Length {}>>\nstream\n", packed.len());
        self.put_parts(object, &[head.as_bytes(), &packed, b"\nendstream"]).map(|()| object)
    }

    pub fn finish(mut self, catalog: Object, about: Object) -> io::Result<W> {
        let (start, size) = (self.length, self.places.len() + 1);
        write!(self.output, "xref\n0 {size}\n0000000000 65535 f \n")?;
        self.places.iter().try_for_each(|place| writeln!(self.output, "{place:010} 00000 n "))?;
        write!(self.output, "trailer\n<</Size {size}/Root {catalog}/Info {about}>>\nstartxref\n{start}\n%%EOF\n")?;
        self.output.into_inner().map_err(io::IntoInnerError::into_error)
    }

    fn put_parts(&mut self, Object(number): Object, parts: &[&[u8]]) -> io::Result<()> {
        if self.length > LARGEST_FILE {
            return Err(io::Error::other("a PDF file cannot be larger than 10 GB"));
        }
        self.places[number as usize - 1] = self.length;
        self.write(format!("{number} 0 obj\n").as_bytes())?;
        parts.iter().try_for_each(|part| self.write(part))?;
        self.write(b"\nendobj\n")
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.length += bytes.len() as u64;
        self.output.write_all(bytes)
    }
}

impl Display for Object {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} 0 R", self.0)
    }
}

pub fn references(objects: &[Object]) -> String {
    objects.iter().map(|object| format!("{object}\n")).collect()
}

/// In hexadecimal, so that no text can end it.
pub fn text_string(text: &str) -> String {
    format!("<FEFF{}>", text.encode_utf16().map(|unit| format!("{unit:04X}")).collect::<String>())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_object_starts_where_the_table_cannot_point() {
        let (mut file, megabyte) = (File::new(io::sink()).unwrap(), " ".repeat(1_000_000));
        let error = (0..=10_000).find_map(|_| file.add(&megabyte).err()).unwrap();
        assert!(error.to_string().contains("10 GB"));
        assert!(file.places.iter().max().is_some_and(|last| (9_999_000_000..10_000_000_000).contains(last)));
    }
}

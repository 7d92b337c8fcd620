//! The embedded font: those glyphs of DejaVu Sans Mono that the printout uses (ISO 32000-1, 9.7 and 9.10).
//!
//! A character's code in the file is its own in Unicode, so that pages can be written before the font is.

use std::io::{self, Write};

use subsetter::GlyphRemapper;
use ttf_parser::Face;

use super::file::{File, Object};

const NAME: &str = "DECKHA+DejaVuSansMono";
const REPLACEMENT: u16 = char::REPLACEMENT_CHARACTER as u16;

/// The most that one section of a character map may hold.
const SECTION: usize = 100;

/// DejaVu Sans Mono, as TrueType. It has the graphics of all the old printers.
pub fn typeface() -> &'static [u8] {
    dejavu::sans_mono::regular()
}

/// As the font itself states it.
pub fn typeface_licence() -> String {
    let names = Face::parse(typeface(), 0).into_iter().flat_map(|face| face.names());
    names
        .filter(|name| name.name_id == ttf_parser::name_id::LICENSE)
        .find_map(|name| name.to_string())
        .unwrap_or_default()
}

#[derive(Default)]
pub struct Font {
    /// By code.
    is_used: Vec<bool>,
}

impl Font {
    /// Appends a string that draws the characters.
    pub fn encode(&mut self, characters: &[char], output: &mut Vec<u8>) {
        output.push(b'(');
        for &character in characters {
            let code = u16::try_from(character).unwrap_or(REPLACEMENT);
            if self.is_used.len() <= usize::from(code) {
                self.is_used.resize(usize::from(code) + 1, false);
            }
            self.is_used[usize::from(code)] = true;
            for byte in code.to_be_bytes() {
                match byte {
                    b'(' | b')' | b'\\' => output.extend([b'\\', byte]),
                    b'\r' => output.extend(b"\\r"),
                    _ => output.push(byte),
                }
            }
        }
        output.push(b')');
    }

    pub fn write(self, file: &mut File<impl Write>) -> io::Result<Object> {
        let face = Face::parse(typeface(), 0).map_err(io::Error::other)?;
        let codes: Vec<u16> = (0..=u16::MAX).zip(&self.is_used).filter(|(_, is)| **is).map(|(code, _)| code).collect();
        let (mut kept, mut glyph_of_code) = (GlyphRemapper::new(), vec![[0; 2]; self.is_used.len().max(1)]);
        let glyph = |code: u16| face.glyph_index(char::from_u32(code.into())?);
        for &code in &codes {
            let own = glyph(code).or_else(|| glyph(REPLACEMENT)).unwrap_or_default();
            glyph_of_code[usize::from(code)] = kept.remap(own.0).to_be_bytes();
        }
        let subset = subsetter::subset(typeface(), 0, &kept).map_err(|error| io::Error::other(error.to_string()))?;
        let program = file.add_stream(&format!("/Length1 {}", subset.len()), &subset)?;
        let glyphs = file.add_stream("", glyph_of_code.as_flattened())?;
        let meanings = file.add_stream("", unicode_map(&codes).as_bytes())?;
        let descriptor = file.add(&format!(
            "<</Type/FontDescriptor/FontName/{NAME}/Flags 5/FontBBox[-559 -375 718 1042]/ItalicAngle 0\
             /Ascent 760/Descent -240/CapHeight 729/StemV 95/FontFile2 {program}>>"
        ))?;
        let glyph_font = file.add(&format!(
            "<</Type/Font/Subtype/CIDFontType2/BaseFont/{NAME}/FontDescriptor {descriptor}/DW 600/CIDToGIDMap {glyphs}\
             /CIDSystemInfo<</Registry(Adobe)/Ordering(Identity)/Supplement 0>>>>"
        ))?;
        file.add(&format!(
            "<</Type/Font/Subtype/Type0/BaseFont/{NAME}/Encoding/Identity-H/DescendantFonts[{glyph_font}]\
             /ToUnicode {meanings}>>"
        ))
    }
}

/// What makes the text searchable.
fn unicode_map(codes: &[u16]) -> String {
    let section = |codes: &[u16]| {
        let entries: String = codes.iter().map(|code| format!("<{code:04X}> <{code:04X}>\n")).collect();
        format!("{} beginbfchar\n{entries}endbfchar\n", codes.len())
    };
    format!(
        "/CIDInit /ProcSet findresource begin 12 dict begin begincmap\n\
         /CIDSystemInfo <</Registry (Adobe) /Ordering (UCS) /Supplement 0>> def\n\
         /CMapName /Adobe-Identity-UCS def /CMapType 2 def\n\
         1 begincodespacerange <0000> <FFFF> endcodespacerange\n\
         {}endcmap CMapName currentdict /CMap defineresource pop end end",
        codes.chunks(SECTION).map(section).collect::<String>()
    )
}

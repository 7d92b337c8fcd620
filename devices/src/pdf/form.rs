//! The blank form: 14⅞ by 12 inches, with ten columns and six lines to the inch. Lengths are in points.

use std::io::{self, Write};

use super::file::{File, Object};

/// The usual 132, and the four more that some printers had. A longer line is folded.
pub const COLUMNS: usize = 136;
pub const LINES: usize = 66;
pub const TYPE_SIZE: u32 = 12;

const WIDTH: f32 = 1071.0;
const HEIGHT: f32 = 864.0;
const COLUMN: f32 = 7.2;
const LINE: f32 = 12.0;
const LEFT: f32 = (WIDTH - COLUMNS as f32 * COLUMN) / 2.0;
const TOP: f32 = (HEIGHT + LINES as f32 * LINE) / 2.0;
const BASELINE: f32 = 9.6;

/// A second strike never fell just on the first, which is why it made bold type.
const PLAY: f32 = 0.3;

const LINES_IN_A_BAR: usize = 3;

/// The width of each strip of sprocket holes, and the distance between them.
const STRIP: f32 = 36.0;
const HOLE: f32 = 11.25;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Paper {
    #[default]
    GreenBar,
    Plain,
}

pub fn bounds() -> String {
    format!("[0 0 {WIDTH} {HEIGHT}]")
}

pub fn top_of(row: usize) -> f32 {
    TOP - row as f32 * LINE
}

pub fn position(row: usize, column: usize, is_overprinted: bool) -> (f32, f32) {
    (LEFT + column as f32 * COLUMN + if is_overprinted { PLAY } else { 0.0 }, top_of(row) - BASELINE)
}

/// One drawing serves every page.
pub fn write(paper: Paper, file: &mut File<impl Write>) -> io::Result<Object> {
    let mut drawing = Vec::new();
    if paper == Paper::GreenBar {
        let (left, width, bar) = (STRIP + 4.0, WIDTH - 2.0 * STRIP - 8.0, LINES_IN_A_BAR as f32 * LINE);
        writeln!(drawing, "0.87 0.945 0.87 rg")?;
        for row in (0..LINES).step_by(2 * LINES_IN_A_BAR) {
            writeln!(drawing, "{left} {} {width} {bar} re f", top_of(row) - bar)?;
        }
        writeln!(drawing, "0.62 0.8 0.64 RG 0.5 w {left} {} {width} {} re S", top_of(LINES), TOP - top_of(LINES))?;
        writeln!(drawing, "0.75 G [2 3] 0 d")?;
        [STRIP, WIDTH - STRIP].iter().try_for_each(|x| writeln!(drawing, "{x} 0 m {x} {HEIGHT} l S"))?;
        // A line of no length with round ends is a disc.
        writeln!(drawing, "0.84 G [] 0 d 1 J {HOLE} w")?;
        for y in (0..(HEIGHT / STRIP) as usize).map(|hole| (hole as f32 + 0.5) * STRIP) {
            [STRIP / 2.0, WIDTH - STRIP / 2.0].iter().try_for_each(|x| writeln!(drawing, "{x} {y} m {x} {y} l S"))?;
        }
    }
    file.add_stream(&format!("/Type/XObject/Subtype/Form/BBox{}/Resources<<>>", bounds()), &drawing)
}

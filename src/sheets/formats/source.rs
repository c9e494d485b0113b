use crate::model::text;
use crate::sheets::grid::Grid;
use crate::sheets::limits::ReadLimits;
use crate::sheets::mapping::Mapping;

const MOST_SHEETS: usize = 1_000;

/// A file, and what the operator has said about it.
pub struct Source<'a> {
    pub bytes: &'a [u8],
    pub limits: ReadLimits,
    pub encoding: Option<&'a str>,
    pub sheet: Option<&'a str>,
    pub mapping: &'a Mapping,
}

impl Source<'_> {
    pub(super) fn wants(&self, sheet: &str, is_visible: bool) -> bool {
        self.sheet.map_or(is_visible, |wanted| text::fold(wanted) == text::fold(sheet))
    }

    /// With the room that the sheets before it have left.
    pub(super) fn next_sheet(&self, name: &str, before: &[Grid]) -> Result<Grid, String> {
        if before.len() == MOST_SHEETS {
            return Err(format!("the file has more than {MOST_SHEETS} sheets or tables"));
        }
        let mut grid = Grid::after(before, self.limits);
        grid.name = name.to_owned();
        Ok(grid)
    }
}

//! Staff lists as files: reading CSV, TSV, XLSX and saved JSON, and writing CSV and XLSX.

mod cells;
mod columns;
mod delimited;
mod encoding;
mod read;
mod row;
mod saved_json;
mod staff_list;
mod table;
mod workbook;
mod write;

pub use columns::Field;
pub use read::{ReadLimits, ReadOptions, read};
pub use staff_list::{RowProblem, StaffList, StaffRow};
pub use write::{Format, WriteError, write};

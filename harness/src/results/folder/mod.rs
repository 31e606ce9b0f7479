//! The report folder. Nothing else writes or deletes files in it.
//!
//! The main type is [`ReportDir`], which holds the folder's lock. A command uses it in this order:
//!
//! 1. [`ReportDir::lock`] waits until no other command uses the folder.
//! 2. [`ReportDir::set_aside`] renames the old reports, so that they cannot pass for new ones. If
//!    the command is refused after this, nothing has been deleted.
//! 3. [`ReportDir::start_journal`] and [`ReportDir::write_reports`] write the new files.
//! 4. [`ReportDir::delete_set_aside`] deletes the old ones, once the new record is on disk.
//!
//! A report is moved, replaced or deleted only if its contents show that `hil` wrote it. A VCD is
//! recognised by the ending `.hil.vcd`. [`read()`] opens a folder's records, and needs no lock.

mod error;
mod journal;
mod names;
mod read;
mod report_dir;
mod write;

pub(crate) use error::FileError;
pub(crate) use journal::Journal;
pub(crate) use names::DEFAULT_FOLDER;
pub(crate) use read::{StoredRecord, folder_of, read};
pub(crate) use report_dir::ReportDir;

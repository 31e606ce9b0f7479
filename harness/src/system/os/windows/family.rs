//! A program with all that it starts: a job object.

use std::io;
use std::os::windows::io::{AsRawHandle, FromRawHandle, OwnedHandle};
use std::os::windows::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::ptr::{null, null_mut};
use std::time::Duration;

use windows_sys::Win32::Foundation::{HANDLE, INVALID_HANDLE_VALUE};
use windows_sys::Win32::System::Console::{CTRL_BREAK_EVENT, GenerateConsoleCtrlEvent};
use windows_sys::Win32::System::Diagnostics::ToolHelp::{
    CreateToolhelp32Snapshot, TH32CS_SNAPTHREAD, THREADENTRY32, Thread32First, Thread32Next,
};
use windows_sys::Win32::System::JobObjects::{
    AssignProcessToJobObject, CreateJobObjectW, JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE,
    JOBOBJECT_BASIC_ACCOUNTING_INFORMATION, JOBOBJECT_EXTENDED_LIMIT_INFORMATION,
    JobObjectBasicAccountingInformation, JobObjectExtendedLimitInformation,
    QueryInformationJobObject, SetInformationJobObject, TerminateJobObject,
};
use windows_sys::Win32::System::Threading::{
    CREATE_NEW_PROCESS_GROUP, CREATE_NO_WINDOW, CREATE_SUSPENDED, OpenThread, ResumeThread,
    THREAD_SUSPEND_RESUME,
};

use crate::base::text::join;

/// It ends if we are killed, and is left alone once this is dropped.
pub(crate) struct Family {
    job: OwnedHandle,
    group: u32,
}

impl Family {
    /// If we are killed, Windows gives it no grace.
    pub fn start(command: &mut Command, _grace: Duration) -> io::Result<(Child, Self)> {
        // SAFETY: both arguments may be null, and the handle is new.
        let job = unsafe { owned(CreateJobObjectW(null(), null())) }?;
        limit(&job, JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE)?;
        // Suspended, so that it starts nothing before it is in the job.
        let mut head = command
            .creation_flags(CREATE_SUSPENDED | CREATE_NEW_PROCESS_GROUP)
            .spawn()?;
        let group = head.id();
        // SAFETY: both handles are open.
        let joined =
            checked(unsafe { AssignProcessToJobObject(job.as_raw_handle(), head.as_raw_handle()) });
        match joined.and_then(|()| resume(group)) {
            Ok(()) => Ok((head, Self { job, group })),
            Err(cause) => head.kill().and(Err(cause)),
        }
    }

    /// This reaches it only if we have a console.
    pub fn ask_to_end(&self) {
        // SAFETY: it takes no pointer.
        unsafe { GenerateConsoleCtrlEvent(CTRL_BREAK_EVENT, self.group) };
    }

    pub fn is_alive(&self) -> bool {
        let mut count = JOBOBJECT_BASIC_ACCOUNTING_INFORMATION::default();
        // SAFETY: the class, the structure and its size belong together.
        unsafe {
            QueryInformationJobObject(
                self.job.as_raw_handle(),
                JobObjectBasicAccountingInformation,
                (&raw mut count).cast(),
                size_of_val(&count) as u32,
                null_mut(),
            )
        };
        count.ActiveProcesses > 0
    }

    pub fn kill(&self) {
        // SAFETY: the handle is open.
        unsafe { TerminateJobObject(self.job.as_raw_handle(), 1) };
    }
}

impl Drop for Family {
    fn drop(&mut self) {
        let _ = limit(&self.job, 0);
    }
}

fn checked(success: i32) -> io::Result<()> {
    if success == 0 {
        Err(io::Error::last_os_error())
    } else {
        Ok(())
    }
}

/// # Safety
/// `handle` is what a call has just given, and nothing else owns it.
unsafe fn owned(handle: HANDLE) -> io::Result<OwnedHandle> {
    checked((!handle.is_null() && handle != INVALID_HANDLE_VALUE).into())?;
    // SAFETY: it is open, and ours.
    Ok(unsafe { OwnedHandle::from_raw_handle(handle) })
}

fn limit(job: &OwnedHandle, flags: u32) -> io::Result<()> {
    let mut limits = JOBOBJECT_EXTENDED_LIMIT_INFORMATION::default();
    limits.BasicLimitInformation.LimitFlags = flags;
    // SAFETY: the class, the structure and its size belong together.
    checked(unsafe {
        SetInformationJobObject(
            job.as_raw_handle(),
            JobObjectExtendedLimitInformation,
            (&raw const limits).cast(),
            size_of_val(&limits) as u32,
        )
    })
}

/// The standard library does not give out the first thread of a new process.
fn resume(process: u32) -> io::Result<()> {
    let mut entry = THREADENTRY32 {
        dwSize: size_of::<THREADENTRY32>() as u32,
        ..THREADENTRY32::default()
    };
    // SAFETY: each handle is new, and the calls write only to `entry`, which gives its size.
    unsafe {
        let threads = owned(CreateToolhelp32Snapshot(TH32CS_SNAPTHREAD, 0))?;
        checked(Thread32First(threads.as_raw_handle(), &raw mut entry))?;
        while entry.th32OwnerProcessID != process {
            checked(Thread32Next(threads.as_raw_handle(), &raw mut entry))?;
        }
        let thread = owned(OpenThread(THREAD_SUSPEND_RESUME, 0, entry.th32ThreadID))?;
        checked((ResumeThread(thread.as_raw_handle()) != u32::MAX).into())
    }
}

/// A process that runs a program once we have died. cmd.exe cannot hold that to a limit.
pub(crate) fn heir(arguments: &[String], folder: &Path, _limit: Duration) -> io::Result<Child> {
    let program = arguments
        .iter()
        .take(1)
        .map(|program| program.replace('/', r"\"));
    let words = program.chain(arguments.iter().skip(1).cloned());
    // It waits for the end of its input. In a variable, a `%` of the command means nothing.
    Command::new("cmd.exe")
        .raw_arg("/d /v:off /c set /p line= & %HEIR%")
        .env("HEIR", join(words.map(|word| super::quote(&word)), " "))
        .current_dir(folder)
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .creation_flags(CREATE_NO_WINDOW | CREATE_NEW_PROCESS_GROUP)
        .spawn()
}

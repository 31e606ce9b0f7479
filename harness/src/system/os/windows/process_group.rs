//! A program and its descendants, as a job object.

use std::io::{self, PipeReader};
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

use super::quote::quote;
use crate::base::text::join;

/// A program and its descendants. They are ended if we are killed while this value exists.
/// Dropping it leaves them running.
pub(crate) struct ProcessGroup {
    job: OwnedHandle,
    id: u32,
}

impl ProcessGroup {
    /// Starts `command` in a new job. If we are killed, Windows ends the job with no grace period.
    pub fn spawn(
        command: &mut Command,
        _output: [PipeReader; 2],
        _grace_period: Duration,
    ) -> io::Result<(Child, Self)> {
        // SAFETY: both arguments may be null, and the handle is new.
        let job = unsafe { own_handle(CreateJobObjectW(null(), null())) }?;
        set_limits(&job, JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE)?;
        // The process starts suspended, so that it cannot start a child before it is in the job.
        let mut leader = command
            .creation_flags(CREATE_SUSPENDED | CREATE_NEW_PROCESS_GROUP)
            .spawn()?;
        let id = leader.id();
        // SAFETY: both handles are open.
        let joined = check_success(unsafe {
            AssignProcessToJobObject(job.as_raw_handle(), leader.as_raw_handle())
        });
        match joined.and_then(|()| resume(id)) {
            Ok(()) => Ok((leader, Self { job, id })),
            Err(cause) => leader.kill().and(Err(cause)),
        }
    }

    /// Asks the group to end, with Ctrl-Break. That reaches it only if we have a console.
    pub fn terminate(&self) {
        // SAFETY: the call takes no pointer.
        unsafe { GenerateConsoleCtrlEvent(CTRL_BREAK_EVENT, self.id) };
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

    /// Does nothing: on Windows, a write to a pipe with no reader fails but kills no process.
    pub fn discard_further_output(&mut self) {}
}

impl Drop for ProcessGroup {
    fn drop(&mut self) {
        let _ = set_limits(&self.job, 0);
    }
}

fn check_success(success: i32) -> io::Result<()> {
    if success == 0 {
        Err(io::Error::last_os_error())
    } else {
        Ok(())
    }
}

/// # Safety
/// `handle` must be what a Windows call has just returned, and nothing else may own it.
unsafe fn own_handle(handle: HANDLE) -> io::Result<OwnedHandle> {
    check_success((!handle.is_null() && handle != INVALID_HANDLE_VALUE).into())?;
    // SAFETY: the handle is open, and we are its only owner.
    Ok(unsafe { OwnedHandle::from_raw_handle(handle) })
}

fn set_limits(job: &OwnedHandle, flags: u32) -> io::Result<()> {
    let mut limits = JOBOBJECT_EXTENDED_LIMIT_INFORMATION::default();
    limits.BasicLimitInformation.LimitFlags = flags;
    // SAFETY: the class, the structure and its size belong together.
    check_success(unsafe {
        SetInformationJobObject(
            job.as_raw_handle(),
            JobObjectExtendedLimitInformation,
            (&raw const limits).cast(),
            size_of_val(&limits) as u32,
        )
    })
}

/// Resumes a suspended process. The standard library does not expose its first thread, so this
/// searches all threads for it.
fn resume(process: u32) -> io::Result<()> {
    let mut entry = THREADENTRY32 {
        dwSize: size_of::<THREADENTRY32>() as u32,
        ..THREADENTRY32::default()
    };
    // SAFETY: each handle is new, and the calls write only to `entry`, which gives its size.
    unsafe {
        let threads = own_handle(CreateToolhelp32Snapshot(TH32CS_SNAPTHREAD, 0))?;
        check_success(Thread32First(threads.as_raw_handle(), &raw mut entry))?;
        while entry.th32OwnerProcessID != process {
            check_success(Thread32Next(threads.as_raw_handle(), &raw mut entry))?;
        }
        let thread = own_handle(OpenThread(THREAD_SUSPEND_RESUME, 0, entry.th32ThreadID))?;
        check_success((ResumeThread(thread.as_raw_handle()) != u32::MAX).into())
    }
}

/// Starts a process that waits until we have died, and then runs `arguments`. cmd.exe cannot
/// enforce the timeout.
pub(crate) fn spawn_cleanup_watchdog(
    arguments: &[String],
    folder: &Path,
    _timeout: Duration,
) -> io::Result<Child> {
    let program = arguments
        .iter()
        .take(1)
        .map(|program| program.replace('/', r"\"));
    let words = program.chain(arguments.iter().skip(1).cloned());
    // `set /p` waits for the end of its input. The command is passed in a variable, so that
    // cmd.exe does not expand a `%` in it.
    Command::new("cmd.exe")
        .raw_arg("/d /v:off /c set /p line= & %HIL_CLEANUP%")
        .env("HIL_CLEANUP", join(words.map(|word| quote(&word)), " "))
        .current_dir(folder)
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .creation_flags(CREATE_NO_WINDOW | CREATE_NEW_PROCESS_GROUP)
        .spawn()
}

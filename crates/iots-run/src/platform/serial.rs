//! Serial ports and pseudo-terminals.

use std::io;
use std::os::fd::OwnedFd;
use std::path::Path;
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{Mode, OFlags};
use rustix::io::FdFlags;
use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};
use rustix::termios::{ControlModes, InputModes, OptionalActions, tcgetattr, tcsetattr};

use super::stream::Duplex;

/// The settings of a serial line.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Line {
    pub(crate) baud: u32,
    pub(crate) data_bits: u8,
    pub(crate) parity: Parity,
    pub(crate) has_two_stop_bits: bool,
    pub(crate) flow: Flow,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Parity {
    None,
    Even,
    Odd,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Flow {
    None,
    /// RTS and CTS.
    Hardware,
    /// XON and XOFF.
    Software,
}

/// Our end of a pseudo-terminal. The system opens the other end as if it were a serial port.
pub(crate) struct Pty {
    master: OwnedFd,
    pub(crate) path: String,
}

impl Default for Line {
    fn default() -> Self {
        Self {
            baud: 115_200,
            data_bits: 8,
            parity: Parity::None,
            has_two_stop_bits: false,
            flow: Flow::None,
        }
    }
}

impl Line {
    /// Opens a port in raw mode: no echo, no translation of line ends, and no wait for a carrier.
    pub(crate) fn open(self, path: &Path) -> io::Result<Duplex> {
        let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::NONBLOCK | OFlags::CLOEXEC;
        let port = rustix::fs::open(path, flags, Mode::empty())?;
        let mut modes = tcgetattr(&port)
            .map_err(|_| io::Error::other("it is not a serial port or a terminal"))?;
        modes.make_raw();
        modes.set_speed(self.baud)?;
        let sizes = [
            ControlModes::CS5,
            ControlModes::CS6,
            ControlModes::CS7,
            ControlModes::CS8,
        ];
        let control = &mut modes.control_modes;
        control.remove(ControlModes::CSIZE);
        control.insert(
            sizes[usize::from(self.data_bits.clamp(5, 8) - 5)]
                | ControlModes::CLOCAL
                | ControlModes::CREAD,
        );
        control.set(ControlModes::PARENB, self.parity != Parity::None);
        control.set(ControlModes::PARODD, self.parity == Parity::Odd);
        control.set(ControlModes::CSTOPB, self.has_two_stop_bits);
        control.set(ControlModes::CRTSCTS, self.flow == Flow::Hardware);
        modes.input_modes.set(
            InputModes::IXON | InputModes::IXOFF,
            self.flow == Flow::Software,
        );
        tcsetattr(&port, OptionalActions::Now, &modes)?;
        Duplex::of_file(port)
    }
}

impl Pty {
    pub(crate) fn new() -> io::Result<Self> {
        // A process that another job starts must not inherit it, even for a moment.
        #[cfg(target_os = "linux")]
        let master = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC)?;
        #[cfg(not(target_os = "linux"))]
        let master = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY)?;
        rustix::io::fcntl_setfd(&master, FdFlags::CLOEXEC)?;
        grantpt(&master)?;
        unlockpt(&master)?;
        let path = ptsname(&master, Vec::new())?.to_string_lossy().into_owned();
        // That leaves it raw, and hung up until the system opens it.
        drop(Line::default().open(Path::new(&path))?);
        Ok(Self { master, path })
    }

    /// Our end, if the system has the other open.
    pub(crate) fn open(&self) -> io::Result<Duplex> {
        let mut events = [PollFd::new(&self.master, PollFlags::IN)];
        poll(
            &mut events,
            Timespec::try_from(Duration::ZERO).ok().as_ref(),
        )?;
        if events[0].revents().contains(PollFlags::HUP) {
            return Err(io::Error::other("the system has not opened it"));
        }
        Duplex::of_file(self.master.try_clone()?)
    }
}

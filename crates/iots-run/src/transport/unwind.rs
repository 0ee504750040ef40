//! Catching the panics of an object under test, with their place.
//!
//! Only a panic hook is told the place. Ours is put in front of the program's, once. It keeps the panics of an object
//! to itself, since shrinking provokes many, and passes on all others.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

thread_local! {
    /// While an object's code runs, whether its panics are to be printed.
    static ECHO: Cell<Option<bool>> = const { Cell::new(None) };
    static PLACE: RefCell<Option<String>> = const { RefCell::new(None) };
}

pub(super) struct Panic {
    /// Such as "panicked at src/lib.rs:7:9".
    pub(super) words: String,
    pub(super) message: String,
}

/// The object that panicked must not be used again.
pub(super) fn catch<T>(echo: bool, work: impl FnOnce() -> T) -> Result<T, Panic> {
    install_hook();
    let outer = ECHO.replace(Some(echo));
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    ECHO.set(outer);
    let place = PLACE.take();
    outcome.map_err(|payload| Panic {
        words: place.map_or_else(
            || "panicked".to_owned(),
            |place| format!("panicked at {place}"),
        ),
        message: message(payload.as_ref()).to_owned(),
    })
}

fn install_hook() {
    static INSTALLED: Once = Once::new();
    if std::thread::panicking() {
        return;
    }
    INSTALLED.call_once(|| {
        let earlier = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            let echo = ECHO.get();
            if echo.is_some() {
                PLACE.set(info.location().map(ToString::to_string));
            }
            if echo != Some(false) {
                earlier(info);
            }
        }));
    });
}

fn message(payload: &(dyn Any + Send)) -> &str {
    let owned = || payload.downcast_ref::<String>().map(String::as_str);
    payload
        .downcast_ref::<&str>()
        .copied()
        .or_else(owned)
        .unwrap_or_default()
}

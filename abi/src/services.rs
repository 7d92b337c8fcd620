//! Library subroutines and vendor functions, which the linkage editor uses when the program has none of that name.

use deckhand_machines::System;
use serde::{Deserialize, Serialize};
use strum::{EnumString, FromRepr, IntoStaticStr};

/// A routine of the run-time, under the name that programs call. It takes and gives numbers of the caller's sizes.
///
/// A function leaves its result in [`crate::memory::Exchange::result`]. Several can also be called as subroutines,
/// and tell the two uses apart by the number of arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, EnumString, FromRepr, IntoStaticStr, Serialize, Deserialize)]
#[strum(serialize_all = "SCREAMING_SNAKE_CASE", ascii_case_insensitive)]
#[repr(u64)]
pub enum Service {
    Exit,
    Abort,
    Dump,
    Pdump,

    Link,
    Load,
    Xlinkf,

    Slite,
    Slitet,
    Sswtch,
    Overfl,
    Dvchk,

    Swon,
    Swoff,
    Allot,
    Diseng,
    Runout,
    #[strum(to_string = "RLEASE", serialize = "RELEASE")]
    Rlease,

    Errset,
    Errsav,
    Errstr,
    Errtra,

    Second,
    CpuTime,
    Etime,
    Dtime,
    Secnds,
    Timef,
    Date,
    Idate,
    Time,
    Itime,
    Fdate,
    DateAndTime,

    Ran,
    Rand,
    Ranf,
    Irand,
    #[strum(to_string = "SRAND", serialize = "RANSET", serialize = "RANFSET")]
    Srand,
    Randu,

    Mvbits,
    Flush,
    Getenv,
    Iargc,
    Getarg,

    // From here to `Pmdstop` they are CDC's alone. A name that ends in a point is called by the compiler.
    Ranget,
    Jdate,
    Clock,
    Legvar,
    Remark,
    Displa,
    #[strum(to_string = "SYSTEM")]
    SystemError,
    Systemc,
    Limerr,
    Numerr,
    Overlay,
    #[strum(to_string = "MOVLEV", serialize = "WRITEC")]
    Movlev,
    Readec,
    Eof,
    Unit,
    Length,
    Lengthx,
    Iochec,
    #[strum(to_string = "CONNEC", serialize = "DISCON")]
    Connec,
    #[strum(to_string = "BUFIN.")]
    BufferIn,
    #[strum(to_string = "BUFOUT.")]
    BufferOut,
    Openms,
    Readms,
    Writms,
    Stindx,
    Closms,
    Strace,
    #[strum(to_string = "DEBUG.")]
    Debug,
    Pmdarry,
    Pmddump,
    Pmdload,
    Pmdstop,

    // Guardian's, from here on.
    Abend,
    Stop,
    Checkswitch,
    Delay,
    Filenum,
    Fortrancompletion,
    #[strum(to_string = "FORTRAN_COMPLETION_")]
    FortranCompletion,
    Fortranspoolstart,
    #[strum(to_string = "FORTRAN_SPOOL_OPEN_")]
    FortranSpoolOpen,
    Getstartuptext,
    Getparamtext,
    Getassigntext,
    Getassignvalue,
    Getbackupcpu,
    Checklogicalname,
    Checkmessage,
    Putparamtext,
    Deleteparam,
}

/// The first argument of [`Service::Debug`]. A name comes next, and then the values that each mentions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, FromRepr)]
#[repr(u64)]
pub enum DebugEvent {
    /// The variable's new value, as for the next three.
    Store,
    StoreIfInfinite,
    StoreIfIndefinite,
    StoreIfEither,
    /// The element's place in its array, and the array's length.
    Subscript,
    /// For a function, a zero of its type.
    Call,
    /// The label that it has returned to, or 0.
    Return,
    Result,
    /// The label that an assigned GO TO does not list.
    Unlisted,
    TrueSide,
    /// The label, and its line.
    Jump,
}

impl Service {
    /// Whether the supervisor carries it out, for a program that is one of several processes.
    pub fn is_guardian(self) -> bool {
        self as u64 >= Self::Abend as u64 || self == Self::Sswtch
    }
}

/// The service that `system`'s library has under `name`.
pub fn find(system: System, name: &str) -> Option<Service> {
    use Service::*;

    let service = name.parse().ok()?;
    let is_fortran_iv = matches!(service, Exit | Dump | Pdump | Slite | Slitet | Overfl | Dvchk);
    let is_error_handling = matches!(service, Errset | Errsav | Errstr | Errtra);
    let is_overlay = matches!(service, Link | Load);
    let is_cdc = (Ranget as u64..=Pmdstop as u64).contains(&(service as u64));
    let is_executives = matches!(service, Swon | Swoff | Allot | Diseng | Runout | Rlease);
    let offered = match system {
        System::Model44 => is_fortran_iv || is_error_handling || is_overlay,
        System::Os360 => is_fortran_iv || is_error_handling,
        System::Ibm1401(_) => matches!(service, Exit | Slite | Slitet | Sswtch | Xlinkf),
        System::Icl1900 => is_executives || matches!(service, Exit | Slite | Slitet | Sswtch | Overfl | Dvchk),
        System::Nos => {
            is_cdc || is_fortran_iv || matches!(service, Abort | Sswtch | Second | Date | Time | Ranf | Srand)
        }
        System::NonStop => service.is_guardian() || service == Exit,
        System::Native if service.is_guardian() => service == Sswtch,
        System::Native => !is_cdc && !is_overlay && !is_executives && service != Xlinkf,
    };
    offered.then_some(service)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_system_has_its_own_library() {
        assert_eq!(find(System::Model44, "PDUMP"), Some(Service::Pdump));
        assert_eq!(find(System::Os360, "SECOND"), None);
        assert_eq!(find(System::Native, "cpu_time"), Some(Service::CpuTime));
        assert_eq!(find(System::Native, "PLOT"), None);
    }
}

//! Members of cataloged libraries, for the steps that keep modules and phases there.

use std::io;

use super::Job;

impl Job<'_, '_> {
    /// The bytes of its records, joined. `None` if there is no such library or member.
    pub(super) fn read_member(&mut self, library: &str, member: &str) -> io::Result<Option<Vec<u8>>> {
        self.data.read_member(library, member)
    }

    /// Makes or replaces a member, as records of 80 bytes. The library is made and cataloged if need be.
    pub(super) fn write_member(&mut self, library: &str, member: &str, bytes: &[u8]) -> io::Result<()> {
        self.data.write_member(&mut *self.supervisor.station.operator, library, member, bytes)
    }

    pub(super) fn member_names(&mut self, library: &str) -> io::Result<Vec<String>> {
        self.data.member_names(library)
    }
}

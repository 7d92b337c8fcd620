//! The installation's devices and standard unit assignments. A job's control language gives the words their meaning.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// Each device's type by its address, or each unit's assignment by its name.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Assignments(BTreeMap<String, String>);

impl Assignments {
    /// In capitals, as on cards.
    pub fn pairs(&self) -> Vec<(String, String)> {
        self.0.iter().map(|(key, value)| (key.to_uppercase(), value.to_uppercase())).collect()
    }
}

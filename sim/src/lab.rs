//! The lab: a simulation that can be paused, rewound and inspected.

//! The Catalyst outer scheme, its parameter theory and a driver for first-order methods.

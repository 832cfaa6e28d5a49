//! An LTE downlink transmitter and fading channels, with a truth list.

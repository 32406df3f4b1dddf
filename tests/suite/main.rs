//! Every test that goes through more than one module. They share a binary, which links once.

#[path = "../support/mod.rs"]
mod support;

mod allocation;
mod chips;
mod config;
mod ctl;
mod datasheets;
mod dbus;
mod demo;
mod docs;
mod emulator;
mod examples;
mod faults;
mod fonts;
mod framebuffer;
mod grays;
mod guard;
mod guide;
mod healing;
mod i2c;
mod keys;
mod layers;
mod layout;
mod linux;
mod menus;
mod pictures;
mod planner;
mod power;
mod profiles;
mod released;
mod reloads;
mod remembered;
mod restarts;
mod screens;
mod screens_data;
mod screens_widgets;
mod setup;
mod sh1107;
mod spellings;
mod strips;
mod text;
mod unedited;
mod upkeep;
mod vm;
mod yielding;

"""One package a service, plus the runtime that they share and the command line."""

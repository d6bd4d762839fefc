mod assembling;
mod round_trips;
mod sources;

mod named;
mod verify;

mod audit;
mod bad_input;
mod deletion;
mod users;

//! Getting in: signing in, reset links and second factors.

mod enrolment;
pub mod factors;
mod qr_code;
pub mod reset;
pub mod sign_in;
mod visitor;

//! actix reads on to the end of a chunked request whose handler has let go of it, with no limit of
//! size or time. While the request's stream is held, it closes the connection instead.

use std::cell::RefCell;
use std::pin::Pin;
use std::rc::Rc;
use std::task::{Context, Poll};

use actix_web::body::{BodySize, BoxBody, MessageBody};
use actix_web::dev::Payload;
use actix_web::web::Bytes;
use actix_web::{HttpMessage, HttpRequest, HttpResponse};
use futures_util::{StreamExt, stream};

pub struct UnreadBody(Option<Rc<RefCell<Payload>>>);

impl UnreadBody {
    /// Returns the stream for the handler to read.
    pub fn of(request: &HttpRequest, payload: Payload) -> (Self, Payload) {
        if !request.chunked().unwrap_or(false) {
            return (Self(None), payload);
        }
        let shared = Rc::new(RefCell::new(payload));
        let unread = Self(Some(Rc::clone(&shared)));
        (unread, stream::poll_fn(move |context| shared.borrow_mut().poll_next_unpin(context)).boxed_local().into())
    }

    pub fn hold_until_sent(self, response: HttpResponse) -> HttpResponse {
        if self.0.is_none() {
            response
        } else {
            response.map_body(|_, body| ReplyBody { body, _request: self }.boxed())
        }
    }
}

struct ReplyBody {
    body: BoxBody,
    _request: UnreadBody,
}

impl MessageBody for ReplyBody {
    type Error = <BoxBody as MessageBody>::Error;

    fn size(&self) -> BodySize {
        self.body.size()
    }

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Result<Bytes, Self::Error>>> {
        Pin::new(&mut self.body).poll_next(context)
    }
}

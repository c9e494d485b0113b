use super::{Email, Parsed, Problem, Rejection, text};

/// One line of text that names something.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Name(String);

impl Name {
    pub const MOST: usize = 255;

    pub fn parse(input: &str) -> Parsed<Self> {
        Ok(Self(text::required_line(input, Self::MOST)?.to_owned()))
    }

    pub fn parse_or_empty(input: &str) -> Parsed<Self> {
        Ok(Self(text::line(input, Self::MOST)?.to_owned()))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    pub fn into_string(self) -> String {
        self.0
    }
}

/// A user's name in both forms. Changing one form derives the other again.
#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Serialize)]
pub struct Names {
    pub display: String,
    pub first: String,
    pub middle: String,
    pub last: String,
}

#[derive(Clone, Debug)]
pub enum NameChange {
    Display(Name),
    /// A part that is `None` stays as it is.
    Parts {
        first: Option<Name>,
        middle: Option<Name>,
        last: Option<Name>,
    },
}

impl Names {
    pub fn from_display(display: Name) -> Self {
        let mut words = display.0.split_whitespace().filter(|word| !text::trim(word).is_empty());
        let opening = words.next().unwrap_or_default();
        // Directories often write the last name first, with a comma.
        let last_first =
            opening.strip_suffix(',').filter(|last| !last.is_empty()).and_then(|last| Some((words.next()?, last)));
        let (first, last) = last_first.unwrap_or_else(|| (opening, words.next_back().unwrap_or_default()));
        let (first, last) = (first.to_owned(), last.to_owned());
        let middle = words.collect::<Vec<_>>().join(" ");
        Self { display: display.0, first, middle, last }
    }

    /// For someone of whom only the address is known.
    pub fn standing_in_for(email: &Email) -> Self {
        Self::from_display(Name(email.local_part().to_owned()))
    }

    pub fn from_parts(first: Name, middle: Name, last: Name) -> Result<Self, Problem> {
        let parts = [first.as_str(), middle.as_str(), last.as_str()];
        let display = parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(" ");
        if display.chars().count() > Name::MOST {
            return Err(Rejection::too_long(Name::MOST).of("firstName, middleName and lastName together"));
        }
        Ok(Self { display, first: first.0, middle: middle.0, last: last.0 })
    }

    /// Writing back the form that was read changes neither form.
    pub fn changed(&self, change: NameChange) -> Result<Self, Problem> {
        match change {
            NameChange::Display(display) if display.0 == self.display => Ok(self.clone()),
            NameChange::Display(display) => Ok(Self::from_display(display)),
            NameChange::Parts { first, middle, last } => {
                let or_current = |part: Option<Name>, current: &str| part.unwrap_or_else(|| Name(current.to_owned()));
                let first = or_current(first, &self.first);
                let middle = or_current(middle, &self.middle);
                let last = or_current(last, &self.last);
                if (&first.0, &middle.0, &last.0) == (&self.first, &self.middle, &self.last) {
                    return Ok(self.clone());
                }
                // A one-word name may go on without its other part, but none is taken away.
                for (field, new, old) in [("firstName", &first, &self.first), ("lastName", &last, &self.last)] {
                    if new.0.is_empty() && !old.is_empty() {
                        return Err(Rejection::missing().of(field));
                    }
                }
                Self::from_parts(first, middle, last)
            }
        }
    }
}

named_enum! {
    /// What a column holds, by the name that `--map` takes.
    Field {
        Email = "email",
        /// The address, unless there is an `Email` column too. Then it is the login name.
        Username = "username",
        DisplayName = "display_name",
        FirstName = "first_name",
        MiddleName = "middle_name",
        LastName = "last_name",
        SecondLastName = "second_last_name",
        Role = "role",
        /// A role in the Cloud API's words, where `admin` may stand for a Super Admin.
        CloudRole = "user_role",
        Groups = "groups",
        PasswordHash = "password_hash",
        AuthType = "authentication",
        /// Yes means enabled.
        Active = "active",
        /// Yes, or a date that has come, means disabled.
        Disabled = "disabled",
        /// Words only: nothing says what a yes would mean.
        Status = "status",
        EndDate = "end_date",
        AccountControl = "user_account_control",
        Deleted = "deleted",
        ObjectClass = "object_class",
    }
}

impl Field {
    /// Several such columns all count, where of others the best one does.
    pub(super) fn is_status(self) -> bool {
        self >= Self::Active
    }

    pub(super) fn is_address(self) -> bool {
        matches!(self, Self::Email | Self::Username)
    }

    pub(super) fn is_name(self) -> bool {
        (Self::DisplayName..=Self::SecondLastName).contains(&self)
    }

    /// Columns with the same meaning answer the same question.
    pub(super) fn meaning(self) -> Self {
        match self {
            Self::CloudRole => Self::Role,
            Self::Disabled | Self::Status | Self::EndDate | Self::AccountControl => Self::Active,
            other => other,
        }
    }
}

named_enum! {
    /// What a status cell says of a person. Where cells differ, the later variant holds.
    Status { Enabled = "enabled", Disabled = "disabled", LeftOut = "left_out" }
}

//! English, and the names that directories, identity services and HR systems give their fields.

use super::Header::{AnyName, Directory, Is, Password, State};
use super::{Field, Hint, Language, Word};

/// Objects that hold the user's own fields, as in `profile.email`.
pub const WRAPPERS: [&str; 13] = [
    "user",
    "profile",
    "name",
    "attributes",
    "userattributes",
    "properties",
    "traits",
    "fields",
    "account",
    "employee",
    "human",
    "email",
    "person",
];

pub const ENGLISH: Language = Language {
    last_name_first: false,
    headers: &[
        (
            Is(Field::Email),
            "email, email address, work email, primary email, business email, user email, mail, mail address, \
             primary email address, primary work email, email primary work, email work, work email address, \
             business email address, company email, corporate email, employee email, official email, email id, \
             primary smtp address, windows email address, user email address, member email, email 1 value",
        ),
        (Is(Field::Username), "username, login, login name, user principal name, upn"),
        (
            Is(Field::DisplayName),
            "full name, real name, display name, employee name, name formatted, user full name, user display name, \
             staff name, worker name, member name, person name",
        ),
        (AnyName, "name"),
        (Is(Field::DisplayName), "common name, cn"),
        (
            Is(Field::FirstName),
            "first name, given name, forename, first, given names, forenames, legal first name, fname",
        ),
        (Is(Field::MiddleName), "middle name, middle names, middle, middle initial"),
        (Is(Field::LastName), "last name, surname, family name, last, sn, legal last name, lname"),
        (Is(Field::Role), "role, roles"),
        (Is(Field::CloudRole), "user role"),
        (Is(Field::Groups), "groups, group names, group, teams, team"),
        (Is(Field::PasswordHash), "password hash, hashed password, pw hash, password digest, encrypted password, hash"),
        (Password, "password, user password, passwd, user pass, credentials password"),
        (Is(Field::AuthType), "authentication, authentication type, auth type"),
        (
            Is(Field::Active),
            "active, is active, enabled, is enabled, account enabled, status, account active, active status, \
             user active, user enabled, employed, is employed, currently employed, still employed, current employee, \
             active employee, can log in, can sign in, login enabled, sign in allowed, active flag, enabled flag",
        ),
        (
            Is(Field::Disabled),
            "disabled, is disabled, inactive, is inactive, deactivated, is deactivated, suspended, is suspended, \
             blocked, is blocked, block credential, block sign in, sign in blocked, account disabled, user disabled, \
             locked, is locked, account locked, ns account lock, pwd account locked time, login disabled, banned, \
             is banned, archived, is archived, frozen, is frozen, terminated, is terminated, left, has left, leaver, \
             is leaver, left company, former employee, disabled at, deactivated at, suspended at, blocked at, \
             archived at, terminated at, prohibit login",
        ),
        (
            Is(Field::Status),
            "account status, user status, employee status, employment status, worker status, staff status, \
             hr status, position status, assignment status, member status, membership status, login status, \
             sign in status, new status, account state, user state, lifecycle state, lifecycle status, \
             inet user status, status name, status value, status label, empl status, current status",
        ),
        (State, "state"),
        (
            Is(Field::EndDate),
            "end date, termination date, term date, date of termination, date terminated, leaving date, leave date, \
             date of leaving, date left, exit date, date of exit, separation date, departure date, last day, \
             last working day, last day of work, last day worked, employment end date, end of employment, \
             contract end date, contract end, employee leave date time, account expires, account expiration date, \
             account expiry date, shadow expire, krb principal expiration, pwd end time, deactivation date, \
             valid until",
        ),
        (Is(Field::AccountControl), "user account control"),
        (Is(Field::Deleted), "deleted, is deleted, deleted at, deleted date time, soft deletion time stamp"),
        (Is(Field::ObjectClass), "object class, recipient type details"),
        (
            Directory,
            "dn, distinguished name, sam account name, object guid, object sid, object id, created timestamp, \
             service account client id, is bot",
        ),
    ],
    words: &[
        (Word::Yes, "true, yes, y, t, 1, 1.0, x, on, checked, ✓, ✔, ✅"),
        (Word::No, "false, no, n, f, 0, 0.0, off, unchecked, ✗, ✘, ❌"),
        (
            Word::Enabled,
            "active, enabled, activated, employed, current employee, unblocked, unlocked, user state active",
        ),
        (
            Word::Member,
            "current, allowed, full time, part time, permanent, probation, contractor, intern, invited, provisioned, \
             pending user action, recovery, password reset, password expired, confirmed, force change password, \
             reset required, external provider, member, admin, owner, primary owner, multi channel guest, \
             single channel guest",
        ),
        (
            Word::Disabled,
            "inactive, not active, disabled, deactivated, suspended, blocked, locked, banned, frozen, archived, \
             deprovisioned, staged, deleted, removed, revoked, closed, expired, terminated, left, has left, leaver, \
             left company, former, former employee, ex employee, resigned, retired, dismissed, separated, departed, \
             exited, offboarded, withdrawn, deceased, ldap blocked, user state inactive, user state locked, \
             000001010000Z",
        ),
        (
            Word::NoPerson,
            "bot, service account, computer, group, group of names, group of unique names, posix group, contact, \
             organizational unit, mail contact, shared mailbox, room mailbox, equipment mailbox, discovery mailbox",
        ),
        (Word::Never, "never, never expires, none, nil, n/a, not set, indefinite, -, --, –, —"),
    ],
    hints: &[
        (Hint::Secret, "*password*, *passwd*, pass, pwd, *secret*, token*, *hash*, key, credential*, pin, salt, *seed"),
        (
            Hint::Unrelated,
            "manager*, supervisor*, reports to, assistant, emergency, spouse, personal, private, home, recovery, \
             alternat*, secondary, other, proxy, by, marital, civil, visa, tax, flsa, veteran, disability, \
             citizenship, mfa, 2fa, 2sv, otp, totp, factor, two step, sso, saml, *sync*, verif*, confirm*, invit*, \
             billing, licen*, subscri*, newsletter, marketing, notif*, mailbox, sip, rtcsip, external user, \
             locked out, lockout, protected, last active, last activity, activated, changed, balance, annual, \
             holiday, vacation, sick, probation, training, project*, presence, emoji, status text, status expiration, \
             province, kana, phonetic, count, total, settings",
        ),
        (
            Hint::Leaving,
            "*disabl*, *inactiv*, *deactiv*, *suspen*, block*, lock*, ban, banned, frozen, *archiv*, *terminat*, termed, \
             leav*, left, exit*, departed, departure, separat*, resign*, retire*, dismiss*, offboard*, off board*, \
             former, ex, alumni, gone, quit, fired, redundan*, deceased, *delet*, remov*, revok*, denied, closed, \
             dormant, deprovision*, expir*, end, ends, ended, *enddate, until, valid to, last day, final day, \
             no longer, attrition, turnover, laid off",
        ),
        (Hint::Status, "*status*, state, stat, standing, lifecycle, stage"),
        (
            Hint::Staying,
            "*active*, *enable*, employed, employee, employment, current*, still, payroll, working, in service, \
             on staff, access, allow*, can log*, can sign*, login, log in, logon, sign in, valid, live, approved, \
             with us, with company, with the company, here, present, on board, in post, on roll",
        ),
        (
            Hint::Ordinary,
            "id, guid, sid, uid, sam, *name, department, division, title, position, company, office, location, site, \
             city, street, country, zip, postal, *phone, mobile, gender, language, locale, birth*, hire*, start*, \
             created, modified, updated, admin, remote",
        ),
    ],
};

//! Other languages. A word that two of them share stands under the first.

use super::Header::{AnyName, Is, State};
use super::{Field, Hint, Language, Word};

pub const LANGUAGES: &[Language] = &[
    // German
    Language {
        last_name_first: false,
        headers: &[
            (
                Is(Field::Email),
                "E-Mail-Adresse, Mailadresse, E-Mail geschäftlich, geschäftliche E-Mail, dienstliche E-Mail",
            ),
            (Is(Field::Username), "Benutzerprinzipalname, Benutzername, Anmeldename"),
            (Is(Field::DisplayName), "Anzeigename, vollständiger Name, Mitarbeitername, Vor- und Nachname"),
            (Is(Field::FirstName), "Vorname"),
            (Is(Field::MiddleName), "zweiter Vorname"),
            (Is(Field::LastName), "Nachname, Familienname, Zuname"),
            (Is(Field::Role), "Rolle"),
            (Is(Field::Groups), "Gruppen"),
            (Is(Field::Active), "aktiv, aktiviert, Konto aktiviert, ist aktiv, beschäftigt"),
            (
                Is(Field::Disabled),
                "inaktiv, deaktiviert, gesperrt, blockiert, ausgeschieden, ausgetreten, Anmeldung blockieren, \
                 Anmeldeinformationen blockieren",
            ),
            (Is(Field::Status), "Kontostatus, Benutzerstatus, Mitarbeiterstatus, Beschäftigungsstatus, Personalstatus"),
            (
                Is(Field::EndDate),
                "Austrittsdatum, Austritt, Austritt am, ausgeschieden am, Vertragsende, Enddatum, \
                 Beschäftigungsende, gültig bis",
            ),
            (Is(Field::Deleted), "gelöscht"),
        ],
        words: &[
            (Word::Yes, "ja, j, wahr"),
            (Word::No, "nein, falsch"),
            (Word::Enabled, "aktiv, aktiviert, beschäftigt, angestellt, Vollzeit, Teilzeit"),
            (
                Word::Disabled,
                "inaktiv, nicht aktiv, deaktiviert, gesperrt, ausgeschieden, ausgetreten, ehemalig, archiviert, \
                 gelöscht",
            ),
            (Word::Never, "unbefristet"),
        ],
        hints: &[
            (Hint::Secret, "*kennwort*, *passwort*"),
            (Hint::Unrelated, "vorgesetzt*, privat*, familienstand, urlaub*, lizenz*, *synchron*"),
            (
                Hint::Leaving,
                "*austritt*, *ausgesch*, *ausgetr*, *sperr*, *kündig*, *deaktiv*, *inaktiv*, *lösch*, ehemalig*, \
                 *ablauf*, ende, bis",
            ),
            (Hint::Status, "zustand"),
            (Hint::Staying, "*aktiv*, *beschäftigt*, *zugang*"),
            (
                Hint::Ordinary,
                "*nummer, nr, abteilung, standort, ort, anrede, geschlecht, *eintritt*, geburt*, teilzeit, \
                 vollzeit, *telefon*",
            ),
        ],
    },
    // French
    Language {
        last_name_first: false,
        headers: &[
            (
                Is(Field::Email),
                "courriel, adresse courriel, adresse e-mail, adresse mail, adresse de messagerie, \
                 adresse électronique, e-mail professionnel, mail professionnel, mél",
            ),
            (Is(Field::Username), "nom d'utilisateur principal, nom d'utilisateur"),
            (
                Is(Field::DisplayName),
                "nom complet, nom d'affichage, nom affiché, nom et prénom, prénom et nom, nom prénom, prénom nom",
            ),
            (Is(Field::FirstName), "prénom, prénoms"),
            (Is(Field::LastName), "nom de famille, nom d'usage"),
            (AnyName, "nom"),
            (Is(Field::Groups), "groupes"),
            (Is(Field::Active), "actif, compte actif, compte activé, en poste, en activité"),
            (Is(Field::Disabled), "inactif, désactivé, bloqué, suspendu, sorti, bloquer la connexion"),
            (Is(Field::Status), "statut du compte, état du compte"),
            (State, "statut, état"),
            (
                Is(Field::EndDate),
                "date de sortie, date de départ, date de fin, date de fin de contrat, fin de contrat, date sortie",
            ),
            (Is(Field::Deleted), "supprimé"),
        ],
        words: &[
            (Word::Yes, "oui, vrai"),
            (Word::No, "non, faux"),
            (Word::Enabled, "actif, en poste, en activité"),
            (
                Word::Disabled,
                "inactif, désactivé, désactivée, bloqué, bloquée, suspendu, suspendue, sorti, sortie, parti, \
                 partie, archivé, radié",
            ),
            (Word::Never, "jamais"),
        ],
        hints: &[
            (Hint::Secret, "mot de passe"),
            (Hint::Unrelated, "responsable, personnelle, familial*, congé*"),
            (
                Hint::Leaving,
                "sorti*, départ, parti, quitté, fin, désactiv*, bloq*, supprim*, suppression, radi*, démission*",
            ),
            (Hint::Status, "statut, état, situation"),
            (Hint::Staying, "actif*, activ*, présent*, effectif*"),
            (
                Hint::Ordinary,
                "matricule, service, département, poste, fonction, ville, civilité, sexe, entrée, embauche, \
                 naissance, télétravail",
            ),
        ],
    },
    // Spanish
    Language {
        last_name_first: false,
        headers: &[
            (
                Is(Field::Email),
                "correo electrónico, correo, dirección de correo electrónico, dirección de correo, \
                 correo corporativo, correo de trabajo",
            ),
            (Is(Field::Username), "nombre principal de usuario, nombre de usuario, usuario"),
            (
                Is(Field::DisplayName),
                "nombre completo, nombre para mostrar, nombre y apellidos, nombre y apellido, apellidos y nombre",
            ),
            (AnyName, "nombre, nombres"),
            (Is(Field::FirstName), "primer nombre, nombre de pila"),
            (Is(Field::MiddleName), "segundo nombre"),
            (Is(Field::LastName), "apellidos, apellido, primer apellido, apellido paterno, apellido 1"),
            (Is(Field::SecondLastName), "segundo apellido, apellido materno, apellido 2"),
            (Is(Field::Groups), "grupos"),
            (Is(Field::Active), "activo, habilitado, cuenta habilitada"),
            (Is(Field::Disabled), "inactivo, deshabilitado, desactivado, bloqueado, suspendido, baja"),
            (Is(Field::Status), "estatus, estado de la cuenta, estado del empleado, estado laboral, situación laboral"),
            (State, "estado, situación"),
            (
                Is(Field::EndDate),
                "fecha de baja, fecha baja, fecha de salida, fecha de cese, fecha de fin, fecha fin, \
                 fecha de egreso",
            ),
            (Is(Field::Deleted), "eliminado"),
        ],
        words: &[
            (Word::Yes, "sí, verdadero"),
            (Word::No, "falso"),
            (Word::Enabled, "activo, activa, alta, de alta, habilitado, habilitada, vigente"),
            (
                Word::Disabled,
                "inactivo, inactiva, baja, de baja, deshabilitado, deshabilitada, desactivado, desactivada, \
                 bloqueado, bloqueada, suspendido, suspendida, cesado, cesada, despedido, jubilado",
            ),
            (Word::Never, "nunca, indefinido"),
        ],
        hints: &[
            (Hint::Secret, "contraseña, clave"),
            (Hint::Unrelated, "jefe, vacaciones"),
            (Hint::Leaving, "baja, cese, cesad*, salida, egreso, despid*, desvincul*, deshabilit*, desactiv*, elimin*"),
            (Hint::Status, "estado, estatus, situación"),
            (Hint::Staying, "habilit*, vigente"),
            (Hint::Ordinary, "departamento, puesto, cargo, ciudad, sexo, ingreso, nacimiento, teléfono, número"),
        ],
    },
    // Portuguese
    Language {
        last_name_first: false,
        headers: &[
            (Is(Field::Email), "endereço de e-mail, correio eletrônico, e-mail corporativo"),
            (Is(Field::Username), "nome de usuário, nome de utilizador"),
            (Is(Field::DisplayName), "nome completo, nome de exibição"),
            (AnyName, "nome"),
            (Is(Field::FirstName), "primeiro nome"),
            (Is(Field::LastName), "sobrenome, apelido, último nome"),
            (Is(Field::Active), "ativo"),
            (Is(Field::Disabled), "inativo, desativado, desligado"),
            (State, "situação"),
            (Is(Field::EndDate), "data de desligamento, data de demissão, data de saída"),
        ],
        words: &[
            (Word::Yes, "sim, verdadeiro"),
            (Word::No, "não"),
            (Word::Enabled, "ativo, ativa"),
            (
                Word::Disabled,
                "inativo, inativa, desativado, desativada, desligado, desligada, demitido, demitida, suspenso",
            ),
        ],
        hints: &[
            (Hint::Secret, "senha"),
            (Hint::Leaving, "deslig*, demiss*, demitid*, saída, desativ*, inativ*, rescis*"),
            (Hint::Status, "situação"),
            (Hint::Staying, "ativ*"),
            (Hint::Ordinary, "setor, cidade, admissão, matrícula"),
        ],
    },
    // Italian
    Language {
        last_name_first: false,
        headers: &[
            (Is(Field::Email), "indirizzo e-mail, posta elettronica, indirizzo di posta elettronica, e-mail aziendale"),
            (Is(Field::Username), "nome utente"),
            (Is(Field::DisplayName), "nome visualizzato, nominativo, nome e cognome, cognome e nome"),
            (Is(Field::LastName), "cognome"),
            (Is(Field::Groups), "gruppi"),
            (Is(Field::Active), "attivo, abilitato, in forza"),
            (Is(Field::Disabled), "disattivato, disabilitato, bloccato, cessato"),
            (State, "stato"),
            (Is(Field::EndDate), "data di cessazione, data cessazione, data di fine, data fine"),
        ],
        words: &[
            (Word::Yes, "vero"),
            (Word::Enabled, "attivo, attiva, abilitato, in forza, in servizio"),
            (
                Word::Disabled,
                "inattivo, inattiva, non attivo, disattivo, disattivato, disabilitato, bloccato, sospeso, sospesa, \
                 cessato, cessata, dimesso",
            ),
        ],
        hints: &[
            (Hint::Leaving, "cessa*, dimess*, dimission*, disattiv*, disabilit*, blocc*, sospes*, fine, uscita"),
            (Hint::Status, "stato"),
            (Hint::Staying, "attiv*, abilit*"),
            (Hint::Ordinary, "reparto, sede, matricola, assunzione"),
        ],
    },
    // Dutch
    Language {
        last_name_first: false,
        headers: &[
            (Is(Field::Email), "e-mailadres, mailadres, zakelijk e-mailadres"),
            (Is(Field::Username), "gebruikersnaam"),
            (Is(Field::DisplayName), "volledige naam, weergavenaam"),
            (AnyName, "naam"),
            (Is(Field::FirstName), "voornaam, roepnaam"),
            (Is(Field::MiddleName), "tussenvoegsel, voorvoegsel"),
            (Is(Field::LastName), "achternaam, familienaam"),
            (Is(Field::Groups), "groepen"),
            (Is(Field::Active), "actief, in dienst, ingeschakeld"),
            (Is(Field::Disabled), "inactief, uit dienst, geblokkeerd, uitgeschakeld"),
            (Is(Field::EndDate), "datum uit dienst, uitdienstdatum, einddatum"),
        ],
        words: &[
            (Word::Yes, "waar"),
            (Word::No, "nee, onwaar"),
            (Word::Enabled, "actief, in dienst, ingeschakeld"),
            (Word::Disabled, "inactief, niet actief, uit dienst, geblokkeerd, uitgeschakeld, vertrokken"),
        ],
        hints: &[
            (Hint::Secret, "*wachtwoord*"),
            (Hint::Leaving, "uit dienst, uitdienst*, vertrek*, vertrokken, *blokk*, eind*"),
            (Hint::Staying, "*actief*"),
            (Hint::Ordinary, "afdeling, functie, locatie, datum in dienst"),
        ],
    },
    // Swedish, Danish and Norwegian
    Language {
        last_name_first: false,
        headers: &[
            (Is(Field::Email), "e-post, e-postadress, e-postadresse, mejl, mejladress"),
            (Is(Field::Username), "användarnamn, brugernavn, brukernavn"),
            (Is(Field::DisplayName), "visningsnamn, visningsnavn, fullständigt namn, fulde navn, fullt navn"),
            (AnyName, "namn, navn"),
            (Is(Field::FirstName), "förnamn, fornavn"),
            (Is(Field::LastName), "efternamn, efternavn, etternavn"),
            (Is(Field::Disabled), "inaktiverad, spärrad, slutat, fratrådt, sluttet"),
            (Is(Field::EndDate), "slutdatum, slutdato, sluttdato, fratrædelsesdato"),
        ],
        words: &[
            (Word::Yes, "sant, sand, sann"),
            (Word::No, "nej, nei, falskt, falsk, usann"),
            (Word::Enabled, "anställd, ansat, ansatt"),
            (Word::Disabled, "inaktiverad, spärrad, avslutad, slutat, fratrådt, sluttet, deaktiveret, deaktivert"),
        ],
        hints: &[
            (Hint::Secret, "lösenord, adgangskode, passord"),
            (Hint::Leaving, "slut*, avslut*, fratr*, spärr*, spær*"),
            (Hint::Ordinary, "avdelning, avdeling"),
        ],
    },
    // Finnish
    Language {
        last_name_first: false,
        headers: &[
            (Is(Field::Email), "sähköposti, sähköpostiosoite"),
            (Is(Field::DisplayName), "koko nimi, näyttönimi"),
            (AnyName, "nimi"),
            (Is(Field::FirstName), "etunimi"),
            (Is(Field::LastName), "sukunimi"),
            (Is(Field::Active), "aktiivinen"),
            (Is(Field::Status), "tila"),
            (Is(Field::EndDate), "päättymispäivä"),
        ],
        words: &[
            (Word::Yes, "kyllä, tosi"),
            (Word::No, "ei, epätosi"),
            (Word::Enabled, "aktiivinen"),
            (Word::Disabled, "passiivinen, ei aktiivinen, päättynyt"),
        ],
        hints: &[
            (Hint::Secret, "salasana"),
            (Hint::Leaving, "*päätty*, poist*"),
            (Hint::Status, "*tila"),
            (Hint::Ordinary, "osasto"),
        ],
    },
    // Polish and Czech
    Language {
        last_name_first: false,
        headers: &[
            (Is(Field::Email), "adres e-mail, e-mailová adresa"),
            (
                Is(Field::DisplayName),
                "imię i nazwisko, nazwisko i imię, nazwa wyświetlana, celé jméno, jméno a příjmení",
            ),
            (Is(Field::FirstName), "imię, křestní jméno"),
            (AnyName, "jméno"),
            (Is(Field::LastName), "nazwisko, příjmení"),
            (Is(Field::Active), "aktywny, aktivní"),
            (Is(Field::Disabled), "nieaktywny, zablokowany, neaktivní"),
            (Is(Field::Status), "stan, stav"),
            (Is(Field::EndDate), "data zwolnienia, data zakończenia, datum ukončení"),
        ],
        words: &[
            (Word::Yes, "tak, prawda, ano, pravda"),
            (Word::No, "nie, fałsz, ne, nepravda"),
            (Word::Enabled, "aktywny, aktywna, zatrudniony, aktivní"),
            (Word::Disabled, "nieaktywny, nieaktywna, zablokowany, zwolniony, zwolniona, neaktivní, ukončen"),
        ],
        hints: &[
            (Hint::Secret, "hasło, heslo"),
            (Hint::Leaving, "zwoln*, zakończ*, zablok*, ukonč*"),
            (Hint::Staying, "aktyw*, zatrudniony"),
            (Hint::Ordinary, "dział, stanowisko, oddělení"),
        ],
    },
    // Turkish
    Language {
        last_name_first: false,
        headers: &[
            (Is(Field::Email), "e-posta, e-posta adresi"),
            (Is(Field::DisplayName), "ad soyad, adı soyadı"),
            (Is(Field::FirstName), "adı"),
            (Is(Field::LastName), "soyad, soyadı"),
            (Is(Field::Active), "aktif"),
            (Is(Field::Status), "durum, durumu"),
            (Is(Field::EndDate), "işten çıkış tarihi, çıkış tarihi"),
        ],
        words: &[
            (Word::Yes, "evet, doğru"),
            (Word::No, "hayır, yanlış"),
            (Word::Enabled, "aktif, etkin"),
            (Word::Disabled, "pasif, ayrıldı, devre dışı"),
        ],
        hints: &[
            (Hint::Secret, "şifre, parola"),
            (Hint::Leaving, "ayrıl*, çıkış"),
            (Hint::Status, "durum*"),
            (Hint::Ordinary, "departman"),
        ],
    },
    // Russian
    Language {
        last_name_first: false,
        headers: &[
            (Is(Field::Email), "электронная почта, эл. почта, почта, адрес электронной почты"),
            (Is(Field::DisplayName), "ФИО, полное имя, отображаемое имя"),
            (AnyName, "имя"),
            (Is(Field::MiddleName), "отчество"),
            (Is(Field::LastName), "фамилия"),
            (Is(Field::Active), "активен, активный"),
            (Is(Field::Disabled), "заблокирован, отключен, уволен"),
            (Is(Field::Status), "статус, состояние"),
            (Is(Field::EndDate), "дата увольнения"),
        ],
        words: &[
            (Word::Yes, "да, истина"),
            (Word::No, "нет, ложь"),
            (Word::Enabled, "активен, активна, активный, работает"),
            (Word::Disabled, "неактивен, неактивна, неактивный, заблокирован, отключен, уволен, уволена"),
        ],
        hints: &[
            (Hint::Secret, "пароль"),
            (Hint::Leaving, "увол*, *блок*, отключ*"),
            (Hint::Status, "статус"),
            (Hint::Staying, "актив*"),
            (Hint::Ordinary, "отдел, должность, подразделение"),
        ],
    },
    // Japanese
    Language {
        last_name_first: true,
        headers: &[
            (
                Is(Field::Email),
                "メールアドレス, メール, Eメール, Eメールアドレス, 電子メール, 電子メールアドレス, \
                 会社メールアドレス",
            ),
            (Is(Field::Username), "ユーザープリンシパル名, ユーザー名, ログイン名"),
            (Is(Field::DisplayName), "氏名, 表示名, 社員名, 従業員名, フルネーム"),
            (AnyName, "名前"),
            (Is(Field::FirstName), "名"),
            (Is(Field::LastName), "姓, 名字, 苗字"),
            (Is(Field::Groups), "グループ"),
            (Is(Field::Active), "有効, 在籍, アカウント有効, 有効フラグ"),
            (Is(Field::Disabled), "無効, 退職, 停止, 無効フラグ, 退職フラグ"),
            (
                Is(Field::Status),
                "状態, ステータス, 在籍状況, 在籍区分, 在籍状態, 在職状況, 在職区分, アカウント状態, 利用状況",
            ),
            (Is(Field::EndDate), "退職日, 退職年月日, 退社日, 契約終了日"),
            (Is(Field::Deleted), "削除フラグ"),
        ],
        words: &[
            (Word::Yes, "はい, ○, 〇"),
            (Word::No, "いいえ, ×"),
            (Word::Enabled, "有効, 在籍, 在籍中, 在職, 在職中, 利用中, アクティブ"),
            (Word::Disabled, "無効, 退職, 退職済, 退職済み, 退社, 停止, 停止中, 利用停止"),
            (Word::Never, "なし"),
        ],
        hints: &[
            (Hint::Secret, "*パスワード*"),
            (Hint::Unrelated, "*上長*, *カナ*, *かな*, *フリガナ*, *ふりがな*, *ローマ字*, *個人*"),
            (Hint::Leaving, "*退職*, *退社*, *無効*, *停止*, *終了*, *削除*, *休職*"),
            (Hint::Status, "*状態*, *状況*, *ステータス*, *在籍*, *在職*"),
            (Hint::Staying, "*有効*"),
            (Hint::Ordinary, "*番号*, *部署*, *所属*, *役職*, *入社*, *生年月日*, *性別*"),
        ],
    },
    // Chinese
    Language {
        last_name_first: true,
        headers: &[
            (Is(Field::Email), "邮箱, 电子邮件, 电子邮箱, 邮箱地址, 工作邮箱, 企业邮箱, 電子郵件, 電子信箱"),
            (Is(Field::DisplayName), "姓名, 显示名称, 员工姓名"),
            (Is(Field::Active), "启用, 是否启用, 是否在职"),
            (Is(Field::Disabled), "禁用, 是否离职"),
            (Is(Field::Status), "状态, 员工状态, 在职状态, 账号状态, 狀態"),
            (Is(Field::EndDate), "离职日期, 離職日期"),
        ],
        words: &[
            (Word::Yes, "是"),
            (Word::No, "否"),
            (Word::Enabled, "在职, 启用, 正常, 啟用"),
            (Word::Disabled, "离职, 已离职, 禁用, 停用, 離職"),
        ],
        hints: &[
            (Hint::Secret, "*密码*, *密碼*"),
            (Hint::Leaving, "*离职*, *離職*, *禁用*, *停用*"),
            (Hint::Status, "*状态*, *狀態*"),
            (Hint::Ordinary, "*部门*, *部門*, *工号*, *入职*"),
        ],
    },
    // Korean
    Language {
        last_name_first: true,
        headers: &[
            (Is(Field::Email), "이메일, 이메일 주소, 메일, 전자 메일"),
            (Is(Field::DisplayName), "성명, 표시 이름"),
            (AnyName, "이름"),
            (Is(Field::LastName), "성"),
            (Is(Field::Status), "상태, 재직 상태, 재직 구분"),
            (Is(Field::Active), "재직 여부, 사용 여부"),
            (Is(Field::EndDate), "퇴사일, 퇴직일"),
        ],
        words: &[
            (Word::Yes, "예"),
            (Word::No, "아니요, 아니오"),
            (Word::Enabled, "재직, 재직 중, 활성"),
            (Word::Disabled, "퇴사, 퇴직, 비활성, 정지"),
        ],
        hints: &[
            (Hint::Secret, "*비밀번호*"),
            (Hint::Leaving, "*퇴사*, *퇴직*"),
            (Hint::Status, "*상태*, *재직*"),
            (Hint::Ordinary, "*부서*, *사번*, *입사*"),
        ],
    },
];

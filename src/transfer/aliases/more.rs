//! Which names win over others, and the names of further products and languages.

use super::{COMPANY_NAMES, OWNED_BY_A_COMPANY};
use crate::domain::Detail;
use crate::transfer::Kind::{self, Companies, Configurations, Credentials};
use crate::transfer::field::Field;

/// A field, the kinds of table that have it, and its headers as `key` gives them, best first.
pub type Headers = (Field, &'static [Kind], &'static str);

const MORE_COMPANY_NAMES: &str = "firmenname kundenname unternehmen mandant raisonsociale nomdelasociété \
    nomdelentreprise nomduclient entreprise societe razónsocial razonsocial nombredelaempresa \
    nombredelcliente cliente compañía organización bedrijfsnaam klantnaam bedrijf organisatie";

/// These win over all others for their field, since they say more: a list of clients may have a contact's
/// `Name` and `Title` beside its `Client Name`.
pub const SPECIFIC: &[Headers] = &[
    (
        Field::Name,
        &[Companies],
        "companyname organizationname organisationname clientname customername",
    ),
    (Field::Name, &[Companies], COMPANY_NAMES),
    (Field::Name, &[Companies], MORE_COMPANY_NAMES),
    (
        Field::Name,
        &[Configurations],
        "configurationname assetname devicename gerätename apparaatnaam",
    ),
    (
        Field::Name,
        &[Credentials],
        "passwordname secretname entryname credentialname itemname name title nom nombre naam titel \
         bezeichnung titre título titulo",
    ),
    (
        Field::Username,
        &[Credentials],
        "username loginusername loginname user userid login benutzername benutzer identifiant utilisateur \
         usuario gebruikersnaam adminusername adminuser nutzername anmeldename benutzerkennung \
         nomdutilisateur nomutilisateur nombredeusuario inlognaam gebruiker",
    ),
    (
        Field::Password,
        &[Credentials],
        "password loginpassword passwd passwort kennwort motdepasse contraseña contrasena wachtwoord",
    ),
];

/// These count only where no column has one of the common names.
pub const FURTHER: &[Headers] = &[
    (Field::Company, OWNED_BY_A_COMPANY, MORE_COMPANY_NAMES),
    (Field::Company, OWNED_BY_A_COMPANY, "organisationname"),
    (
        Field::Name,
        &[Credentials],
        "label nickname recordname resourcename systemname servicename applicationname devicename sitename \
         accountname eintrag dienst anwendung gerät konto libellé libelle intitulé système appareil compte \
         sistema servicio aplicación dispositivo cuenta systeem applicatie apparaat",
    ),
    (
        Field::Name,
        &[Configurations],
        "gerät appareil équipement dispositivo equipo apparaat",
    ),
    (
        Field::Folder,
        &[Credentials],
        "foldername folderpath folderoptional gruppe kategorie dossier groupe catégorie categorie carpeta \
         grupo categoría categoria map groep",
    ),
    (
        Field::Username,
        &[Credentials],
        "emailadresse adresseemail courriel correoelectrónico correoelectronico correo emailadres",
    ),
    (Field::Password, &[Credentials], "mdp clave paswoord"),
    (
        Field::Url,
        &[Credentials],
        "secreturl passwordurl websiteurl siteurl internetseite internetadresse webseite webadresse siteweb \
         siteinternet adresseweb lien sitioweb páginaweb paginaweb enlace webadres",
    ),
    (
        Field::Totp,
        &[Credentials],
        "totpkey totpseed totpuri totpurl otpurl otpuri otpkey otpseed twofasecret twofactorsecret 2fasecret \
         2faseed mfasecret mfaseed authenticatorkey onetimepasswort einmalpasswort einmalkennwort",
    ),
    (
        Field::Notes,
        OWNED_BY_A_COMPANY,
        "additionalinfo remarks notiz bemerkungen kommentar kommentare anmerkung anmerkungen beschreibung \
         informationen remarque remarques commentaire commentaires nota comentario comentarios observaciones \
         descripción descripcion notities notitie opmerking opmerkingen omschrijving beschrijving",
    ),
    (
        Field::Expires,
        &[Credentials],
        "ablaufdatum gültigbis datedexpiration fechadecaducidad caducidad vencimiento vervaldatum",
    ),
    (
        Field::Archived,
        OWNED_BY_A_COMPANY,
        "archiviert archivé archivado gearchiveerd",
    ),
    (
        Field::ExternalId,
        &[Companies],
        "kundennummer kundennr numéroclient codeclient númerodecliente klantnummer",
    ),
    (
        Field::Website,
        &[Companies],
        "webseite internetseite siteweb siteinternet sitioweb páginaweb",
    ),
    (
        Field::Phone,
        &[Companies],
        "telefon telefonnummer téléphone tél teléfono telefono telefoon telefoonnummer",
    ),
    (
        Field::Line1,
        &[Companies],
        "straße strasse anschrift adresse rue dirección direccion calle adres straat",
    ),
    (
        Field::City,
        &[Companies],
        "ort stadt ville ciudad localidad plaats woonplaats stad",
    ),
    (
        Field::Region,
        &[Companies],
        "bundesland région provincia provincie",
    ),
    (
        Field::PostalCode,
        &[Companies],
        "plz postleitzahl codepostal códigopostal codigopostal",
    ),
    (Field::Country, &[Companies], "land pays país pais"),
    (
        Field::Detail(Detail::Kind),
        &[Configurations],
        "gerätetyp typ tipo soort",
    ),
    (Field::Status, &[Configurations], "statut état estado"),
    (
        Field::Detail(Detail::Hostname),
        &[Configurations],
        "rechnername nomdhôte nombredehost hostnaam",
    ),
    (
        Field::Detail(Detail::IpAddress),
        &[Configurations],
        "ipadresse adresseip direcciónip direccionip ipadres",
    ),
    (
        Field::Detail(Detail::MacAddress),
        &[Configurations],
        "macadresse adressemac direcciónmac direccionmac macadres",
    ),
    (
        Field::Detail(Detail::Manufacturer),
        &[Configurations],
        "hersteller fabricant marque fabricante marca fabrikant merk",
    ),
    (
        Field::Detail(Detail::Model),
        &[Configurations],
        "modell modèle modele modelo",
    ),
    (
        Field::Detail(Detail::SerialNumber),
        &[Configurations],
        "seriennummer numérodesérie numerodeserie númerodeserie serienummer",
    ),
    (
        Field::Detail(Detail::OperatingSystem),
        &[Configurations],
        "betriebssystem systèmedexploitation sistemaoperativo besturingssysteem",
    ),
];

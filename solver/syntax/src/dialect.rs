//! Which XQuery a file is written in, and the modules that vendors build in.

/// What a query shows of the processor that it is written for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Dialect {
    /// It declares a W3C version and shows no trace of a vendor.
    Standard,
    /// It shows nothing. Extensions are accepted where they are unlikely to be slips.
    #[default]
    Open,
    /// It uses modules of BaseX, eXist-db or another vendor, or declares XQuery 4.0.
    Vendor,
    MarkLogic,
}

const BASEX: &str = "admin archive basex bin client convert crypto csv db fetch file ft geo hash hof html http index \
    input inspect job jobs json lazy out output perm proc prof pkg random repo request rest restxq session sessions \
    sql store string strings unit update user util validate web ws xquery xslt zip cache webdav experr java";
const EXIST: &str = "backups compression console contentextraction counter datetime exist exrest httpclient image jndi \
    login mail ngram process range req response scheduler sm sort system text transform validation xmldb xmldiff \
    xqdm xslfo dbgr exerr exi memsort persistentlogin simplehttp spatial xinclude xqjson \
    cqlparser dbgp exiftool hc ldap oracle plogin simpleql xdt";
const MARKLOGIC: &str = "xdmp cts sem sec dbg dir lock prop error spell rdf sc temporal tde ort cntk vec dav xqe \
    xqterr geogml geojson geokml georss";
const MARKLOGIC_REBOUND: [(&str, &str); 2] =
    [("map", "http://marklogic.com/xdmp/map"), ("math", "http://marklogic.com/xdmp/math")];
const HOSTS: [&str; 9] = [
    "basex.org",
    "exist-db.org",
    "exist.sourceforge.net",
    "marklogic.com",
    "expath.org",
    "exquery.org",
    "zorba.io",
    "zorba-xquery.com",
    "saxon.sf.net",
];

impl Dialect {
    pub(crate) fn detect(text: &str, version: Option<&str>) -> Self {
        let mut prefixes = called_prefixes(text).filter(|prefix| !text_declares(text, prefix)).peekable();
        let calls_built_in = prefixes.peek().is_some() || names_exist_node(text);
        if version.is_some_and(|version| version.ends_with("-ml"))
            || prefixes.any(|prefix| matches!(prefix, "xdmp" | "cts"))
            || text.contains("\"http://marklogic.com/")
        {
            Self::MarkLogic
        } else if calls_built_in || version == Some("4.0") || HOSTS.iter().any(|host| text.contains(host)) {
            Self::Vendor
        } else if version.is_some() {
            Self::Standard
        } else {
            Self::Open
        }
    }

    /// Whether the file is known to be written for one vendor's processor.
    pub fn is_vendor(self) -> bool {
        matches!(self, Self::Vendor | Self::MarkLogic)
    }

    /// The namespace of a predeclared prefix that this dialect binds otherwise than the W3C.
    pub(crate) fn rebinding(self, prefix: &str) -> Option<&'static str> {
        let (_, namespace) = MARKLOGIC_REBOUND.iter().find(|(known, _)| *known == prefix)?;
        (self == Self::MarkLogic).then_some(namespace)
    }
}

/// The namespace of a prefix that some vendor predeclares. Vendors disagree on shared prefixes such as `util`, so
/// only [`is_vendor_namespace`] may be asked of the result.
pub(crate) fn vendor_namespace(prefix: &str) -> Option<String> {
    let has = |prefixes: &str| prefixes.split_ascii_whitespace().any(|known| known == prefix);
    Some(match prefix {
        "output" => crate::namespace::SERIALIZATION.into(),
        "xq" => crate::namespace::XQUERY.into(),
        "rest" | "restxq" => "http://exquery.org/ns/restxq".into(),
        "exist" => "http://exist.sourceforge.net/NS/exist".into(),
        "jn" | "js" | "libjn" => "http://zorba.io/jsoniq".into(),
        "saxon" => "http://saxon.sf.net/".into(),
        _ if has(BASEX) => format!("http://basex.org/modules/{prefix}"),
        _ if has(EXIST) => format!("http://exist-db.org/xquery/{prefix}"),
        _ if has(MARKLOGIC) => format!("http://marklogic.com/{prefix}"),
        _ => return None,
    })
}

/// Whether a processor may supply names in this namespace without a module file.
pub fn is_vendor_namespace(namespace: &str) -> bool {
    HOSTS.iter().any(|host| namespace.contains(host))
        || ["exslt.org", "icl.com/saxon", "xml.apache.org", "schemas-microsoft-com"]
            .iter()
            .any(|host| namespace.contains(host))
        || namespace.starts_with("java:")
        || ["java.", "javax.", "org.", "com."].iter().any(|package| namespace.starts_with(package))
}

/// The vendors' prefixes that stand in `prefix:name(` or `%prefix:name`, each once.
fn called_prefixes(text: &str) -> impl Iterator<Item = &str> {
    let in_name = |c: char| c.is_alphanumeric() || matches!(c, '-' | '_' | '.');
    let mut seen = rustc_hash::FxHashSet::default();
    text.match_indices(':').filter_map(move |(colon, _)| {
        let (before, after) = (&text[..colon], &text[colon + 1..]);
        let (lead, tail) = (before.trim_end_matches(in_name), after.trim_start_matches(in_name));
        let prefix = &before[lead.len()..];
        let is_used = tail.len() < after.len() && (tail.starts_with('(') || lead.ends_with('%'));
        (is_used && seen.insert(prefix) && vendor_namespace(prefix).is_some()).then_some(prefix)
    })
}

/// Whether a step or a tag uses the prefix that eXist-db predeclares for its own nodes, as in `@exist:id`.
fn names_exist_node(text: &str) -> bool {
    ["@exist:", "/exist:", "<exist:"].iter().any(|sign| text.contains(sign)) && !text_declares(text, "exist")
}

fn text_declares(text: &str, prefix: &str) -> bool {
    let binds = |rest: &str| rest.strip_prefix(prefix).is_some_and(|rest| rest.trim_start().starts_with('='));
    text.split("namespace").skip(1).any(|rest| binds(rest.trim_start())) || text.split("xmlns:").skip(1).any(binds)
}

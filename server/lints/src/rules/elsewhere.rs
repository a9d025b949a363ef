//! The manual pages of the findings that the front ends, the schema loaders, `evolve` and a failed analysis make.

manual! {
    SYNTAX_ERROR:
    /// XML, XPath or XQuery does not parse, or a file cannot be decoded or is past a limit.
    ///
    /// ```xml
    /// <xsl:template match="book">
    ///   <xsl:value-of select="author[1"/>
    /// </xsl:template>
    /// ```
    ///
    /// The rest of the file is still analysed. What the broken part might select counts as unknown.
}

manual! {
    STATIC_ERROR:
    /// The code breaks a rule of XPath, XSLT or XQuery that a processor checks before it runs. The finding has the W3C
    /// code, such as `XPST0008`.
    ///
    /// ```xml
    /// <xsl:template match="book">
    ///   <xsl:value-of select="$title"/>
    /// </xsl:template>
    /// ```
    ///
    /// EXSLT and vendors' extensions are never errors.
}

manual! {
    SCHEMA_ERROR:
    /// A schema that a directive, an import or the configuration names does not load, in whole or in part.
    ///
    /// The message gives the file and line of the fault. The code is still checked: without the schema, or with the
    /// faulty part allowing anything, so that no false warning follows.
}

manual! {
    SCHEMA_CHANGE:
    /// Code behaves differently under a new version of its schema. Only `xpath-analyzer evolve` reports it.
    ///
    /// It marks the paths and templates that select something under the old schema and nothing under the new one, and
    /// the places from which a new element would fall to a built-in rule.
}

manual! {
    INTERNAL_ERROR:
    /// xpath-analyzer failed on this program, so its findings are missing. The fault is not in your code.
    ///
    /// The other programs are still checked, and `check` exits with 2. No setting or baseline hides this finding; until
    /// the bug is mended, `exclude` the file. Please report it, with the message and the code.
}

- id: xpath-analyzer
  name: xpath-analyzer
  description: Proves XPath faults in XSLT, XQuery and Schematron. Needs xpath-analyzer on the PATH.
  entry: xpath-analyzer check
  language: system
  files: (?i)(\.(xslt?|sch|xq[lmy]?|xquery|dtd|ent|mod|xsd|rn[gc])|xpath-analyzer\.toml)$
  # A change to one module or schema can cause findings in other files.
  pass_filenames: false

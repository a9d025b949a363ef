- id: xpath-analyzer
  name: xpath-analyzer
  description: Proves XPath faults in XSLT, XQuery and Schematron. Needs xpath-analyzer on the PATH.
  entry: xpath-analyzer check --tracked-only
  language: system
  # A change to one module or schema can cause findings in other files.
  pass_filenames: false
  # So can deleting one, and pre-commit matches no deleted file against `files`.
  always_run: true

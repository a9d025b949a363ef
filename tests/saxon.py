"""Print what Saxon makes of a document with a stylesheet or a query. An error exits with 1."""

import sys
from pathlib import Path

from saxonche import PySaxonApiError, PySaxonProcessor


def run(program: Path, document: Path) -> str:
    processor = PySaxonProcessor(license=False)
    source = processor.parse_xml(xml_file_name=str(document.resolve()))
    if program.suffix == ".xq":
        query = processor.new_xquery_processor()
        query.set_context(xdm_item=source)
        return str(query.run_query_to_string(query_file=str(program.resolve())))
    stylesheet = processor.new_xslt30_processor().compile_stylesheet(stylesheet_file=str(program.resolve()))
    return str(stylesheet.transform_to_string(xdm_node=source))


if __name__ == "__main__":
    try:
        print(run(Path(sys.argv[1]), Path(sys.argv[2])))
    except PySaxonApiError as error:
        sys.exit(str(error))

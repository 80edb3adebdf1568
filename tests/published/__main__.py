from tests.published import SOURCES, figures, markdown

print(markdown())
raise SystemExit(any(f.misses() for parts in SOURCES.values() for part in parts for f in figures(part)))

# docs/config.md as input for go-md2man. A terminal is too narrow for its tables, so each row
# becomes a paragraph.
BEGIN { FS = " *\\| *" }
NR == 1 {
    print "% pagefb.toml 5 \"\" pagefb \"File Formats\""
    print "\n# NAME\npagefb.toml - config of pagefbd\n\n# DESCRIPTION"
    next
}
/^\| Setting |^\|-/ { next }
/^\|/ { print $2 ($3 == "" ? "" : " (default: " $3 ")") "\n: " $4 ".\n"; next }
{ print }

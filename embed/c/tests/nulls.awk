# Reads the header's prototypes, one to a line, and writes a program that calls each function that takes a pointer
# first with 0 for all arguments. It is C++, so it also shows that every function links from there.
BEGIN { print "#include <cassert>\n#include <xsdjit.h>\nint main() {" }
!/^(typedef|#)/ && match($0, /xsdjit_[a-z0-9_]+\([^,]*\*/) {
    name = substr($0, RSTART, index($0, "(") - RSTART)
    call = name "(0"
    for (commas = gsub(/,/, ","); commas > 0; commas--) call = call ", 0"
    call = call ")"
    if (name ~ /_free$/) check = call " == XSDJIT_OK"
    else if (name == "xsdjit_report_text") check = "!*" call
    else if ($1 == "xsdjit_status") check = call " == XSDJIT_MISUSE"
    else check = "!" call
    print "    assert(" check ");"
    calls++
}
END { print "}"; exit !calls }

# SPDX-License-Identifier: GPL-2.0-only
#
# Turns the "console" blocks of a page of the manual into calls of _typed in lib.sh.

function quoted(text) {
	gsub(/'/, "'\"'\"'", text)
	return "'" text "'"
}

function flush() {
	sub(/\n+$/, "", output)
	gsub(/[][*?\\]/, "\\\\&", output)
	gsub(/\.\.\./, "*", output)
	if (command != "")
		print "_typed", quoted(command), quoted(output)
	command = output = ""
}

{ depth = match($0, /[^ ]/) }

inside && depth && depth <= inside { flush(); inside = 0 }
/^ *\.\. code-block:: console$/ { inside = depth; margin = 0; next }
!inside || (!margin && !depth) { next }
!margin { margin = depth }

{ line = substr($0, margin) }
line ~ /^\$ / { flush(); command = substr(line, 3); next }
output == "" && command ~ /\\$/ { command = command "\n" line; next }
output == "" && line ~ /^> / { command = command "\n" substr(line, 3); next }
{ output = output line "\n" }

END { flush() }

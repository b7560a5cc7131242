package lex

// Blanks separate fields.
const Blanks = " \t\v\f"

// ToLower returns an ASCII letter in lower case, and any other byte as it is.
func ToLower(c byte) byte {
	if c >= 'A' && c <= 'Z' {
		return c - 'A' + 'a'
	}
	return c
}

// IsLetter reports whether c is an ASCII letter.
func IsLetter(c byte) bool { return ToLower(c) >= 'a' && ToLower(c) <= 'z' }

// Is reports whether field is keyword in any letter case.
func Is(field []byte, keyword string) bool {
	if len(field) != len(keyword) {
		return false
	}
	for i, c := range field {
		if ToLower(c) != ToLower(keyword[i]) {
			return false
		}
	}
	return true
}

package sheet

import (
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// Cell is a value without the space around it.
type Cell struct {
	Text string
	// Literal says that an apostrophe marked the value as text, to be taken as it stands.
	Literal bool
}

// AppendText appends a cell that a spreadsheet keeps as text, and that a Table gives back unchanged.
func AppendText(line []byte, text string) []byte {
	return appendQuoted(line, text, needsApostrophe(text))
}

func needsApostrophe(text string) bool {
	return mayStartFormula(text) || isConverted(text) || IsErrorValue(text) || tidy(text) != text
}

// cellOf removes only an apostrophe that AppendText would have added, so 't Hooft keeps his.
func cellOf(field string) Cell {
	field = unguardPieces(strings.TrimLeftFunc(field, isPadding))
	if rest, marked := strings.CutPrefix(field, "'"); marked && rest != "" && needsApostrophe(rest) {
		return Cell{rest, true}
	}
	return Cell{Text: tidy(field)}
}

// tidy undoes what copying from a web page or a macOS file name does to text.
func tidy(text string) string {
	return norm.NFC.String(strings.ReplaceAll(strings.TrimFunc(text, isPadding), "\u00a0", " "))
}

func isPadding(r rune) bool {
	return unicode.IsSpace(r) || r > unicode.MaxASCII && strings.ContainsRune("\u200b\u200e\u200f\u2060\ufeff", r)
}

var (
	truthWords = strings.Fields("true false wahr falsch vrai faux verdadero falso vero waar onwaar")
	// numberWords can stand among the digits of a number or a date, beside the names of the months.
	numberWords = strings.Fields("e t a p am pm mär mrz mai okt dez")
)

// isConverted finds what a spreadsheet may turn into a number, a date or a truth value: 00123, 1e5, 1/2, MAR1.
func isConverted(text string) bool {
	if !strings.ContainsFunc(text, unicode.IsDigit) {
		return slices.ContainsFunc(truthWords, func(word string) bool { return strings.EqualFold(word, text) })
	}
	for word := range strings.FieldsFuncSeq(strings.ToLower(text), func(r rune) bool { return !unicode.IsLetter(r) }) {
		if monthOf(word) == 0 && !slices.Contains(numberWords, word) {
			return false
		}
	}
	return true
}

var errorValues = strings.Fields("#N/A #REF! #VALUE! #NAME? #DIV/0! #NUM! #NULL! #SPILL! #CALC! #ERROR! #NV #WERT! #BEZUG!")

// IsErrorValue reports whether text is what a spreadsheet saves for a formula that failed.
func IsErrorValue(text string) bool {
	return strings.HasPrefix(text, "#") && slices.Contains(errorValues, text)
}

// CellName spells a place as a spreadsheet does, such as C7. Rows count from 1, and columns from 0.
func CellName(row, column int) string {
	const alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
	name := strconv.Itoa(row)
	for ; column >= 0; column = column/len(alphabet) - 1 {
		name = string(alphabet[column%len(alphabet)]) + name
	}
	return name
}

// Package sheet reads CSV the way spreadsheets save it, and writes CSV whose
// cells stay text in one.
package sheet

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	formulaStarts = "=+-@'＝＋－＠"
	cellBreaks    = ";\t\r\n"
)

// AppendInert appends a cell that cannot become a formula. Unlike encoding/csv it quotes every text.
func AppendInert(line []byte, text string) []byte {
	return appendQuoted(line, text, mayStartFormula(text))
}

func appendQuoted(line []byte, text string, apostrophe bool) []byte {
	if text == "" {
		return line
	}
	line = append(line, '"')
	if apostrophe {
		line = append(line, '\'')
	}
	return append(append(line, strings.ReplaceAll(guardPieces(text), `"`, `""`)...), '"')
}

// mayStartFormula is true of an apostrophe too, so that removing the first restores any cell.
func mayStartFormula(text string) bool {
	first, _ := utf8.DecodeRuneInString(text)
	return isFormulaStart(first) || isBlank(first)
}

func isFormulaStart(r rune) bool { return strings.ContainsRune(formulaStarts, r) }

func isBlank(r rune) bool { return unicode.IsSpace(r) || !unicode.IsGraphic(r) }

// guardPieces is for a spreadsheet that splits at semicolons or tabs, as is usual in much of Europe.
// It honours quotes only at the start of its own cells, so it starts a new one within a quoted text.
func guardPieces(text string) string {
	if !strings.ContainsAny(text, cellBreaks) {
		return text
	}
	var guarded strings.Builder
	afterBreak := false
	for _, r := range text {
		if afterBreak && isFormulaStart(r) {
			guarded.WriteByte('\'')
		}
		guarded.WriteRune(r)
		afterBreak = startsPiece(afterBreak, r)
	}
	return guarded.String()
}

// unguardPieces undoes guardPieces.
func unguardPieces(text string) string {
	if !strings.Contains(text, "'") {
		return text
	}
	var plain strings.Builder
	afterBreak := false
	for i, r := range text {
		if next, _ := utf8.DecodeRuneInString(text[i+1:]); !afterBreak || r != '\'' || !isFormulaStart(next) {
			plain.WriteRune(r)
		}
		afterBreak = startsPiece(afterBreak, r)
	}
	return plain.String()
}

// startsPiece reports whether what follows r could be the start of a cell.
func startsPiece(afterBreak bool, r rune) bool {
	return strings.ContainsRune(cellBreaks, r) || afterBreak && (r == '"' || isBlank(r))
}

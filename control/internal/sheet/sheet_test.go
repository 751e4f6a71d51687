package sheet

import (
	"encoding/csv"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"
)

func rateID(header []string) Rating {
	if slices.Contains(header, "id") {
		return Rating{Known: 1}
	}
	return Rating{}
}

// read spells a file's rows as NUMBER:CELL|CELL, or NUMBER:FAULT.
func read(file string) (rows []string, _ error) {
	table, err := Open([]byte(file), rateID)
	if err != nil {
		return nil, err
	}
	for row := range table.Rows() {
		texts := make([]string, len(row.Cells))
		for i, cell := range row.Cells {
			texts[i] = cell.Text
		}
		rows = append(rows, fmt.Sprintf("%d:%s%s", row.Number, strings.Join(texts, "|"), row.Fault))
	}
	return rows, nil
}

func TestAFileReadsTheSameHoweverItWasSaved(t *testing.T) {
	const clean = "id,name\nz,Zoë €\nb,\"Ob, B; \"\"Jr\"\"\"\n"
	utf16 := func(order unicode.Endianness, mark unicode.BOMPolicy) string {
		text, err := unicode.UTF16(order, mark).NewEncoder().String(clean)
		require.NoError(t, err)
		return text
	}
	separated := func(by string) string {
		return strings.NewReplacer("id,", "id"+by, "z,", "z"+by, "\nb,", "\nb"+by).Replace(clean)
	}
	for name, file := range map[string]string{
		"clean":                  clean,
		"byte-order mark":        "\ufeff" + clean,
		"UTF-16 LE":              utf16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16 BE, no mark":     utf16(unicode.BigEndian, unicode.IgnoreBOM),
		"Windows-1252":           strings.NewReplacer("ë", "\xeb", "€", "\x80").Replace(clean),
		"decomposed":             strings.Replace(clean, "ë ", "e\u0308\u00a0", 1),
		"CRLF":                   strings.ReplaceAll(clean, "\n", "\r\n"),
		"CR":                     strings.ReplaceAll(clean, "\n", "\r"),
		"no final newline":       strings.TrimSuffix(clean, "\n"),
		"DOS end of file":        clean + "\x1a",
		"semicolons":             separated(";"),
		"tabs":                   separated("\t"),
		"spaces":                 separated(" , "),
		"sep line":               "sep=:\r\n" + separated(":"),
		"empty last columns":     strings.ReplaceAll(clean, "\n", strings.Repeat(",", 2*MaxColumns)+"\n"),
		"the same in the header": strings.Replace(clean, "\n", ",\n", 1),
		"the same in the rows":   strings.Replace(strings.ReplaceAll(clean, "\n", ",\n"), ",\n", "\n", 1),
		"empty last rows":        clean + ",\n \n\n,,,\n",
	} {
		rows, err := read(file)
		assert.NoError(t, err, name)
		assert.Equal(t, []string{"2:z|Zoë €", `3:b|Ob, B; "Jr"`}, rows, name)
	}
}

func TestRowsAreNumberedAsASpreadsheetShowsThem(t *testing.T) {
	rows, err := read("Staff, by \"id\"\nid;7\n\nid;name;note\na;\"two\r\nlines\";\n\n;;\nb;;x\n")
	require.NoError(t, err)
	assert.Equal(t, []string{"5:a|two\r\nlines|", "8:b||x"}, rows)
	assert.Equal(t, "A1 Z2 AA3 ZZ4 AAA5", strings.Join([]string{CellName(1, 0), CellName(2, 25), CellName(3, 26), CellName(4, 701), CellName(5, 702)}, " "))
}

func TestRowsOfTheWrongShape(t *testing.T) {
	rows, err := read("id,name,note,\na,Ob,Jr,x\nb,Ob,Jr,,\nid,name,note\nc,,\nd,O")
	require.NoError(t, err)
	assert.Equal(t, []string{
		"2:cell D2 has a value, and its column has no header",
		"3:the row has 5 cells and the header 4; put quotes around a value that holds the separator",
		"4:the row repeats the header; remove it",
		"5:c||",
		"6:the row has only 2 of the header's 4 cells; the file may be cut short",
	}, rows)
}

func TestFilesThatCannotBeRead(t *testing.T) {
	for file, want := range map[string]string{
		"\ufeff \r\n":                                  "is empty",
		"name\nnoor\n":                                 "no header",
		"id,name\na,\"Ob\nb,c\n":                       "cell B2 is never closed",
		"id,name\na,\"Ob\" Jr\n":                       "closing quote of cell B2",
		"PK\x03\x04...":                                "save the sheet as CSV",
		"id\nZoë\nZo\xeb\n":                            "line 3 is not UTF-8",
		"\ufeffid\nZo\xc3":                             "line 2 is not UTF-8",
		"id\n\xc8\xe2\xe0\xed\xee\xe2":                 "line 2 is not UTF-8",
		"id\na\x00\n":                                  "line 2 holds a NUL",
		"id\n" + strings.Repeat("a\n", MaxRows+1):      "limit of 200000 rows",
		"id" + strings.Repeat(",a", MaxColumns) + "\n": "limit of 500 columns",
		string(make([]byte, MaxBytes+1)):               "limit of 64 MiB",
	} {
		_, err := read(file)
		assert.ErrorContains(t, err, want, "%.40q", file)
	}
}

func TestWhatASpreadsheetWouldChangeIsMarkedAsText(t *testing.T) {
	for _, text := range []string{"=1+1", "+1", "-x", "@a", "\tx", "'x", "00123", "1e5", "12345678901234567890", "1/2", "3:30 PM", "MAR1", "1-Sep", "$5", "5%", "(5)", "TRUE", "#N/A", "x "} {
		assert.Equal(t, `"'`+text+`"`, string(AppendText(nil, text)))
	}
	for _, text := range []string{"noor", "user7", "n@example.com", "May", "O'Brien"} {
		assert.Equal(t, `"`+text+`"`, string(AppendText(nil, text)))
	}
	assert.Equal(t, `"x;'=1"`, string(AppendText(nil, "x;=1")))
	assert.Equal(t, Cell{Text: "'t Hooft"}, cellOf("'t Hooft"))
}

func TestAnyTextComesBack(t *testing.T) {
	awkward := rapid.StringOf(rapid.RuneFrom([]rune("'\"=+-＠;,|\t\r\n \u00a0\u200b\ufeff\x1a01e\u0308x")))
	rapid.Check(t, func(t *rapid.T) {
		texts := rapid.SliceOfN(rapid.OneOf(awkward, rapid.String()).Filter(func(text string) bool { return !strings.Contains(text, "\x00") }), 1, 30).Draw(t, "texts")
		file := []byte("id,text\r\n")
		for _, text := range texts {
			file = append(AppendText(append(file, "x,"...), text), "\r\n"...)
		}
		table, err := Open(file, rateID)
		require.NoError(t, err)
		var got []string
		for row := range table.Rows() {
			got = append(got, row.Cells[1].Text)
		}
		require.Equal(t, texts, got)

		records, err := csv.NewReader(strings.NewReader(string(file))).ReadAll()
		require.NoError(t, err)
		for _, record := range records {
			require.NotRegexp(t, `(^\s*|[;\t\r\n]["\s]*)[-=+＠]`, record[1])
		}
	})
}

func TestDates(t *testing.T) {
	berlin, err := time.LoadLocation("Europe/Berlin")
	require.NoError(t, err)
	for want, spellings := range map[string][]string{
		"2027-03-24T23:00:00Z": {
			"2027-03-25", "2027/3/25", "20270325", "25.03.2027", "25/3/2027", "3/25/2027", "25-Mar-2027", "25 March 2027", "March 25th, 2027",
			"Thu, 25 Mar 2027", "3/25/2027 12:00 AM", "2027-03-25T00:00", "2027-03-24 23:00:00 UTC", "2027-03-25T04:30:00+0530", "24 Mar 2027 18:00 GMT-5",
		},
		"2027-07-07T11:05:09.25Z": {"07/07/2027 13:05:09.25", "Jul 7, 2027 at 1:05:09.250\u202fPM", "2027-07-07t11:05:09,25z"},
		"2027-08-01T22:00:00Z":    {"August 2nd, 2027", "2 aug 2027"},
	} {
		for _, text := range spellings {
			got, err := ParseTime(text, berlin, "")
			assert.NoError(t, err, text)
			assert.Equal(t, want, got.UTC().Format(time.RFC3339Nano), text)
		}
	}
	for text, want := range map[string]string{
		"01/02/2027": "1 February or 2 January", "1.2.2027 10:00": "ambiguous", "25/03/27": "four digits", "25-Mar-27": "four digits", "46471": "is a number",
		"2027-02-30": "no day", "13/13/2027": "no day", "2027-03-25 24:00": "not a date", "2027-03-25 10:00 EST": "not a date",
		"soon": "not a date", "2027-03": "not a date", "not known yet": "not a date", "2027-03-25T10": "not a date",
	} {
		_, err := ParseTime(text, berlin, "")
		assert.ErrorContains(t, err, want, text)
	}
	for order, want := range map[DateOrder]time.Month{DayFirst: time.February, MonthFirst: time.January} {
		got, err := ParseTime("01/02/2027", berlin, order)
		require.NoError(t, err)
		assert.Equal(t, want, got.Month())
	}
	_, err = ParseTime("3/25/2027", berlin, DayFirst)
	assert.ErrorContains(t, err, "no day", "a stated order is not overruled")
}

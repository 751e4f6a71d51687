package wire_test

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	authv3 "github.com/envoyproxy/go-control-plane/envoy/service/auth/v3"
	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"

	"github.com/portcullis-authz/portcullis/authz/internal/wire"
	"github.com/portcullis-authz/portcullis/pdp"
)

func requireCheck(t testing.TB, want, got wire.Check) {
	t.Helper()
	require.Empty(t, cmp.Diff(want, got, cmpopts.IgnoreUnexported(wire.Check{}), cmpopts.EquateEmpty()))
}

func withHeaders(pairs ...string) wire.Check {
	check := wire.Check{HasHTTP: true}
	for pair := range slices.Chunk(pairs, 2) {
		check.Headers = append(check.Headers, pdp.Header{Name: pair[0], Value: pair[1]})
	}
	return check
}

var peer = field(1, field(2, "10.0.0.1"))

var unusualMessages = map[string]struct {
	message string
	want    wire.Check
}{
	"empty":                    {"", wire.Check{}},
	"request without http":     {inAttributes(field(4)), wire.Check{}},
	"empty http":               {inHTTP(), wire.Check{HasHTTP: true}},
	"messages merge":           {inHTTP(field(2, "GET")) + inHTTP(field(4, "/a")), wire.Check{HasHTTP: true, Method: "GET", Path: "/a"}},
	"last scalar wins":         {inHTTP(field(4, "/public"), field(4, "/admin"), field(2, "GET"), field(2)), wire.Check{HasHTTP: true, Path: "/admin"}},
	"socket addresses merge":   {inAddress(peer) + inAddress(field(1, integer(3, 80))), wire.Check{PeerAddress: "10.0.0.1"}},
	"pipe replaces socket":     {inAddress(peer, field(2, field(1, "/run/s")), field(1)), wire.Check{}},
	"internal replaces socket": {inAddress(peer, field(3)), wire.Check{}},
	"pipe of the wrong type":   {inAddress(peer, integer(2, 1)), wire.Check{PeerAddress: "10.0.0.1"}},
	"destination is no source": {inAttributes(field(2, field(1, peer), field(4, "spiffe://x"))), wire.Check{}},
	"wrong wire types":         {inHTTP(integer(4, 7), field(9, "\x01"), group(2)), wire.Check{HasHTTP: true}},
	"a group hides its fields": {inHTTP(group(99, field(4, "/hidden"), group(4)), field(5, "h")), wire.Check{HasHTTP: true, Host: "h"}},
	"padded tag and length":    {inHTTP("\xa2\x00\x82\x00/a"), wire.Check{HasHTTP: true, Path: "/a"}},
	"negative size":            {inHTTP(integer(9, 1<<64-1)), wire.Check{HasHTTP: true, Size: -1}},
	"raw body wins":            {inHTTP(field(12, "raw"), field(11, "text")), wire.Check{HasHTTP: true, Body: "raw"}},
	"last map entry wins":      {inHTTP(entry(3, "a", "1"), entry(3, "b", "2"), field(3, field(1, "a"))), withHeaders("b", "2", "a", "")},
	"map keys keep their case": {inHTTP(entry(3, "X-A", "1"), entry(3, "x-a", "2")), withHeaders("x-a", "1", "x-a", "2")},
	"only ASCII is lowered":    {inHTTP(entry(3, "Coo\u212aie", "1")), withHeaders("coo\u212aie", "1")},
	"value before key":         {inHTTP(field(3, field(2, "1"), field(1, "a"))), withHeaders("a", "1")},
	"both header forms": {
		inHTTP(field(13, entry(1, "a", "2"), entry(1, "a", "3")), entry(3, "a", "1")), withHeaders("a", "1", "a", "2", "a", "3"),
	},
	"claims merge within an entry": {
		inMetadata(field(1, field(2, claim("a", "1")), field(1, jwtFilter), field(2, claim("b", "2")))),
		wire.Check{JWTMetadata: []byte(claim("a", "1") + claim("b", "2"))},
	},
	"a later entry replaces claims":  {inMetadata(entry(1, jwtFilter, claim("a", "1")), field(1, field(1, jwtFilter))), wire.Check{}},
	"route metadata holds no claims": {inAttributes(field(13, entry(1, jwtFilter, claim("a", "1")))), wire.Check{}},
}

func TestDecodeFollowsProtobufRules(t *testing.T) {
	for name, test := range unusualMessages {
		t.Run(name, func(t *testing.T) {
			var got wire.Check
			require.NoError(t, got.Decode(test.message))
			requireCheck(t, test.want, got)
			require.NoError(t, proto.Unmarshal([]byte(test.message), &authv3.CheckRequest{}))
		})
	}
}

func TestDecodeRefusesMalformedMessages(t *testing.T) {
	for name, fault := range map[string]string{
		"lone tag":            "\x22",
		"short content":       "\x22\x05abc",
		"huge length":         "\x22\xff\xff\xff\xff\xff\xff\xff\xff\xff\x01",
		"field number zero":   "\x02\x00",
		"field number 2^29":   field(protowire.MaxValidNumber + 1),
		"reserved wire type":  "\x0e",
		"varint overflow":     "\x48" + strings.Repeat("\xff", 10) + "\x01",
		"stray end of group":  tag(7, protowire.EndGroupType),
		"groups without end":  strings.Repeat(tag(7, protowire.StartGroupType), 1<<20),
		"broken header entry": field(3, "\x0a\x05a"),
	} {
		t.Run(name, func(t *testing.T) {
			var got wire.Check
			require.Error(t, got.Decode(inHTTP(field(2, "GET"), entry(3, "a", "1"), fault)))
			requireCheck(t, wire.Check{}, got)
		})
	}
}

func TestDecodeKeepsInvalidUTF8(t *testing.T) {
	var got wire.Check
	require.NoError(t, got.Decode(inHTTP(entry(3, "A\xff", "\xc0"))))
	requireCheck(t, withHeaders("a\xff", "\xc0"), got)
}

func TestDecodeLeavesNothingOfTheLastRequest(t *testing.T) {
	var got wire.Check
	require.NoError(t, got.Decode(marshal(t, rawRequest(t))))
	require.NoError(t, got.Decode(""))
	requireCheck(t, wire.Check{}, got)
	require.Nil(t, got.JWTMetadata)
	require.NotContains(t, got.Headers[:cap(got.Headers)], pdp.Header{Name: "accept", Value: "*/*"})
}

func manyHeaders(count, distinct int) string {
	entries := make([]string, count)
	for i := range entries {
		entries[i] = entry(3, fmt.Sprintf("%06d-x", i%distinct), strconv.Itoa(i))
	}
	return inHTTP(entries...)
}

func TestDecodeManyHeaders(t *testing.T) {
	var got wire.Check
	require.NoError(t, got.Decode(manyHeaders(100_000, 50_000)))
	require.Len(t, got.Headers, 50_000)
	require.Equal(t, pdp.Header{Name: "000000-x", Value: "50000"}, got.Headers[0])
	got.Reset()
	require.Zero(t, cap(got.Headers), "a pooled Check must not stay huge")
}

func TestDecodeDoesNotAllocate(t *testing.T) {
	request := typicalRequest()
	request.Attributes.MetadataContext = rawRequest(t).Attributes.MetadataContext
	message := marshal(t, request)
	var check wire.Check
	require.Zero(t, testing.AllocsPerRun(100, func() { _ = check.Decode(message) }))
}

func BenchmarkDecode(b *testing.B) {
	for _, test := range []struct{ name, message string }{
		{"typical", marshal(b, typicalRequest())},
		{"1000 headers", manyHeaders(1000, 1000)},
		{"100000 headers", manyHeaders(100_000, 100_000)},
	} {
		b.Run(test.name, func(b *testing.B) {
			b.ReportAllocs()
			var check wire.Check
			for b.Loop() {
				if err := check.Decode(test.message); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

func BenchmarkStandardDecode(b *testing.B) {
	b.ReportAllocs()
	message := []byte(marshal(b, typicalRequest()))
	for b.Loop() {
		if err := proto.Unmarshal(message, &authv3.CheckRequest{}); err != nil {
			b.Fatal(err)
		}
	}
}

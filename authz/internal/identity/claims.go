package identity

import (
	"bytes"
	"encoding/json"
	"math"
	"strconv"
	"unicode/utf8"

	josejson "github.com/go-jose/go-jose/v4/json"

	"github.com/portcullis-authz/portcullis/pdp"
)

const (
	maxClaimDepth = 32
	// firstInexactDouble also stands for the integer after it.
	firstInexactDouble = 1 << 53
)

// decodeClaims uses go-jose's JSON decoder because it refuses a repeated name,
// which two readers of a token could resolve differently.
func decodeClaims(payload []byte) (pdp.Attributes, error) {
	if !utf8.Valid(payload) || !json.Valid(payload) {
		return nil, refuse(Invalid, "the token's payload is not JSON in UTF-8")
	}
	decoder := josejson.NewDecoder(bytes.NewReader(payload))
	decoder.SetNumberType(josejson.UnmarshalJSONNumber)
	var decoded any
	if err := decoder.Decode(&decoded); err != nil {
		return nil, refuse(Invalid, "the token's payload repeats a name")
	}
	return toClaims(decoded)
}

func toClaims(decoded any) (pdp.Attributes, error) {
	value, ok := normalize(decoded, maxClaimDepth)
	if !ok {
		return nil, refuse(Invalid, "the token's claims nest deeper than the limit of %d", maxClaimDepth)
	}
	claims, ok := value.(map[string]any)
	if !ok {
		return nil, refuse(Invalid, "the token's payload is not a JSON object")
	}
	return claims, nil
}

// normalize returns a compact copy of a decoded value with every number as a
// json.Number. It fails if the value nests deeper than depth.
func normalize(decoded any, depth int) (_ any, ok bool) {
	switch value := decoded.(type) {
	case josejson.Number:
		return json.Number(value), true
	case float64:
		// Envoy has rounded such a number, and comparing it could match a neighbour.
		if math.IsNaN(value) || math.Abs(value) >= firstInexactDouble {
			return pdp.Unknown(), true
		}
		return json.Number(strconv.FormatFloat(value, 'f', -1, 64)), true
	case []any:
		if depth == 0 {
			return nil, false
		}
		list := make([]any, len(value))
		for i, element := range value {
			if element, ok = normalize(element, depth-1); !ok {
				return nil, false
			}
			list[i] = shared.value(element)
		}
		return list, true
	case map[string]any:
		if depth == 0 {
			return nil, false
		}
		object := make(map[string]any, len(value))
		for name, member := range value {
			if member, ok = normalize(member, depth-1); !ok {
				return nil, false
			}
			object[shared.text(name)] = shared.value(member)
		}
		return object, true
	default:
		return value, true
	}
}

// texts reads a claim that may be one text or a list of them.
func texts(claim any) ([]string, bool) {
	switch claim := claim.(type) {
	case string:
		return []string{claim}, true
	case []any:
		list := make([]string, len(claim))
		for i, element := range claim {
			var ok bool
			if list[i], ok = element.(string); !ok {
				return nil, false
			}
		}
		return list, true
	default:
		return nil, false
	}
}

// Package checkrequest turns the workload's requests into the CheckRequests
// that Envoy would send for them.
package checkrequest

import (
	"context"
	"fmt"
	"net/http"
	"strconv"

	corev3 "github.com/envoyproxy/go-control-plane/envoy/config/core/v3"
	authv3 "github.com/envoyproxy/go-control-plane/envoy/service/auth/v3"
	"github.com/google/uuid"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/portcullis-authz/portcullis/envoy/bench/internal/workload"
)

// ProxyNetwork holds the load balancer that every request claims to have come
// through, so a server has to find the client in X-Forwarded-For.
const ProxyNetwork = "10.0.0.0/8"

// What every request has.
const (
	Host      = "api.example.com"
	UserAgent = "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0"
)

const firstStreamID = 1 << 62

// Encode returns the marshalled CheckRequest of each of the workload's
// requests, and the JWKS document that verifies their tokens.
func Encode(ctx context.Context, w *workload.Workload) (messages [][]byte, keySet []byte, err error) {
	tokens, keySet, err := issueTokens(ctx, w.Requests[:w.Active])
	if err != nil {
		return nil, nil, fmt.Errorf("issuing tokens: %w", err)
	}
	messages = make([][]byte, len(w.Requests))
	for i, request := range w.Requests {
		if messages[i], err = proto.Marshal(build(request, i, tokens[i%len(tokens)])); err != nil {
			return nil, nil, err
		}
	}
	return messages, keySet, nil
}

// SidecarSettings returns the settings that a sidecar needs to understand the
// requests, given a file with the JWKS document.
func SidecarSettings(keysFile string) map[string]any {
	type object = map[string]any
	return object{
		"service":         workload.Service,
		"trusted_proxies": []string{ProxyNetwork},
		"identity":        object{"jwt": []object{{"issuer": Issuer, "audiences": []string{Audience}, "jwks_file": keysFile}}},
	}
}

func build(request workload.Request, number int, token string) *authv3.CheckRequest {
	return &authv3.CheckRequest{Attributes: &authv3.AttributeContext{
		Source:      peer("10.0.3.17", 41832),
		Destination: peer("10.0.7.42", 8080),
		Request: &authv3.AttributeContext_Request{
			Time: timestamppb.Now(),
			Http: &authv3.AttributeContext_HttpRequest{
				Id:       strconv.FormatInt(firstStreamID+int64(number), 10),
				Method:   request.Method,
				Headers:  headers(request, token),
				Path:     request.Target,
				Host:     Host,
				Scheme:   "https",
				Protocol: "HTTP/1.1",
			},
		},
		MetadataContext:      &corev3.Metadata{},
		RouteMetadataContext: &corev3.Metadata{},
	}}
}

func headers(request workload.Request, token string) map[string]string {
	result := map[string]string{
		":authority":        Host,
		":method":           request.Method,
		":path":             request.Target,
		":scheme":           "https",
		"accept":            "application/json",
		"accept-encoding":   "gzip, deflate, br",
		"accept-language":   "en-GB,en;q=0.9",
		"authorization":     "Bearer " + token,
		"user-agent":        UserAgent,
		"x-forwarded-for":   request.Client.String(),
		"x-forwarded-proto": "https",
		"x-request-id":      uuid.NewString(),
	}
	switch request.Method {
	case http.MethodPost, http.MethodPut, http.MethodPatch:
		result["content-type"] = "application/json"
		result["content-length"] = "348"
	}
	return result
}

func peer(address string, port uint32) *authv3.AttributeContext_Peer {
	return &authv3.AttributeContext_Peer{Address: &corev3.Address{
		Address: &corev3.Address_SocketAddress{SocketAddress: &corev3.SocketAddress{
			Address:       address,
			PortSpecifier: &corev3.SocketAddress_PortValue{PortValue: port},
		}},
	}}
}

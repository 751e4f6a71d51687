package main

import (
	"context"
	"net/netip"
	"strings"

	authv3 "github.com/envoyproxy/go-control-plane/envoy/service/auth/v3"
	typev3 "github.com/envoyproxy/go-control-plane/envoy/type/v3"
	"google.golang.org/genproto/googleapis/rpc/code"
	"google.golang.org/genproto/googleapis/rpc/status"

	"github.com/portcullis-authz/portcullis/envoy/bench/internal/checkrequest"
	"github.com/portcullis-authz/portcullis/envoy/bench/internal/opa"
)

var trustedProxies = netip.MustParsePrefix(checkrequest.ProxyNetwork)

// service hands OPA only the four values its policy reads, which costs far
// less than converting the whole CheckRequest.
type service struct {
	authv3.UnimplementedAuthorizationServer
	engine *opa.Engine
}

func (s service) Check(ctx context.Context, check *authv3.CheckRequest) (*authv3.CheckResponse, error) {
	request := check.GetAttributes().GetRequest().GetHttp()
	permitted, err := s.engine.Permits(ctx, opa.Input{
		Caller: strings.TrimPrefix(request.GetHeaders()["authorization"], "Bearer "),
		Method: request.GetMethod(),
		Target: request.GetPath(),
		Client: clientAddress(check.GetAttributes()),
	})
	if err != nil {
		return nil, err
	}
	if permitted {
		return &authv3.CheckResponse{Status: &status.Status{Code: int32(code.Code_OK)}}, nil
	}
	return &authv3.CheckResponse{
		Status: &status.Status{Code: int32(code.Code_PERMISSION_DENIED)},
		HttpResponse: &authv3.CheckResponse_DeniedResponse{DeniedResponse: &authv3.DeniedHttpResponse{
			Status: &typev3.HttpStatus{Code: typev3.StatusCode_Forbidden},
		}},
	}, nil
}

// clientAddress looks through one trusted proxy, as many as the workload has.
func clientAddress(attributes *authv3.AttributeContext) string {
	peer := attributes.GetSource().GetAddress().GetSocketAddress().GetAddress()
	if address, err := netip.ParseAddr(peer); err != nil || !trustedProxies.Contains(address) {
		return peer
	}
	forwarded := attributes.GetRequest().GetHttp().GetHeaders()["x-forwarded-for"]
	return strings.TrimSpace(forwarded[strings.LastIndexByte(forwarded, ',')+1:])
}

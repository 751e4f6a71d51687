package main

import (
	"bytes"
	"encoding/json"
	"errors"

	"github.com/golang/protobuf/jsonpb" //nolint:staticcheck // Istio's own decoder, which also takes durations such as 200ms.
	"google.golang.org/protobuf/protoadapt"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	kubejson "sigs.k8s.io/json"
)

// decode is the API server's strict decoding: letter case counts, and no field may be unknown or repeated.
func decode(data []byte, into any) error {
	faults, err := kubejson.UnmarshalStrict(data, into)
	return errors.Join(append(faults, err)...)
}

// decodeIstio refuses unknown fields, which the UnmarshalJSON of Istio's types lets pass.
func decodeIstio(data []byte, into protoadapt.MessageV1) error {
	return jsonpb.Unmarshal(bytes.NewReader(data), into)
}

// istioObject stands in for the types of istio.io/client-go, which only put these fields around a spec.
type istioObject struct {
	metav1.TypeMeta   `json:",inline"`
	metav1.ObjectMeta `json:"metadata"`
	Spec              json.RawMessage `json:"spec"`
}

package main

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	envoygatewayv1alpha1 "github.com/envoyproxy/gateway/api/v1alpha1"
	monitoringv1 "github.com/prometheus-operator/prometheus-operator/pkg/apis/monitoring/v1"
	"google.golang.org/protobuf/protoadapt"
	istionetworking "istio.io/api/networking/v1alpha3"
	istiosecurity "istio.io/api/security/v1beta1"
	appsv1 "k8s.io/api/apps/v1"
	autoscalingv2 "k8s.io/api/autoscaling/v2"
	corev1 "k8s.io/api/core/v1"
	networkingv1 "k8s.io/api/networking/v1"
	policyv1 "k8s.io/api/policy/v1"
	"k8s.io/apimachinery/pkg/api/validation"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/util/validation/field"
	kubeyaml "k8s.io/apimachinery/pkg/util/yaml"
	gatewayv1 "sigs.k8s.io/gateway-api/apis/v1"
	"sigs.k8s.io/yaml"
)

// emptyObject returns the Go type of an apiVersion and kind, or nil. Istio's are only the spec.
func emptyObject(kind string) any {
	return map[string]any{
		"v1 ConfigMap":                                     &corev1.ConfigMap{},
		"v1 Pod":                                           &corev1.Pod{},
		"v1 Secret":                                        &corev1.Secret{},
		"v1 Service":                                       &corev1.Service{},
		"v1 ServiceAccount":                                &corev1.ServiceAccount{},
		"apps/v1 Deployment":                               &appsv1.Deployment{},
		"apps/v1 StatefulSet":                              &appsv1.StatefulSet{},
		"autoscaling/v2 HorizontalPodAutoscaler":           &autoscalingv2.HorizontalPodAutoscaler{},
		"networking.k8s.io/v1 Ingress":                     &networkingv1.Ingress{},
		"networking.k8s.io/v1 NetworkPolicy":               &networkingv1.NetworkPolicy{},
		"policy/v1 PodDisruptionBudget":                    &policyv1.PodDisruptionBudget{},
		"gateway.networking.k8s.io/v1 HTTPRoute":           &gatewayv1.HTTPRoute{},
		"gateway.networking.k8s.io/v1beta1 ReferenceGrant": &gatewayv1.ReferenceGrant{}, // v1beta1 is defined as v1's type
		"gateway.envoyproxy.io/v1alpha1 SecurityPolicy":    &envoygatewayv1alpha1.SecurityPolicy{},
		"monitoring.coreos.com/v1 PodMonitor":              &monitoringv1.PodMonitor{},
		"monitoring.coreos.com/v1 PrometheusRule":          &monitoringv1.PrometheusRule{},
		"monitoring.coreos.com/v1 ServiceMonitor":          &monitoringv1.ServiceMonitor{},
		// Istio defines its v1 types as aliases of these.
		"networking.istio.io/v1 ServiceEntry":      istioSpec{&istionetworking.ServiceEntry{}},
		"security.istio.io/v1 AuthorizationPolicy": istioSpec{&istiosecurity.AuthorizationPolicy{}},
	}[kind]
}

type istioSpec struct{ message protoadapt.MessageV1 }

// readObjects splits a stream as kubectl does, and drops documents that hold only comments.
func readObjects(stream []byte) ([]json.RawMessage, error) {
	var objects []json.RawMessage
	reader := kubeyaml.NewYAMLReader(bufio.NewReader(bytes.NewReader(stream)))
	for {
		document, err := reader.Read()
		if errors.Is(err, io.EOF) {
			return objects, nil
		}
		if err != nil {
			return nil, err
		}
		if json.Valid(document) {
			objects = append(objects, document)
			continue
		}
		data, err := yaml.YAMLToJSONStrict(document)
		if err != nil {
			return nil, fmt.Errorf("%w in:\n%s", err, document)
		}
		if string(data) != "null" {
			objects = append(objects, data)
		}
	}
}

func checkObjects(stream []byte, output io.Writer) error {
	objects, err := readObjects(stream)
	if err != nil {
		return err
	}
	var faults []error
	for _, data := range objects {
		var head metav1.PartialObjectMetadata
		if err := json.Unmarshal(data, &head); err != nil {
			return err
		}
		if err := errors.Join(checkMetadata(head), checkObject(head.APIVersion+" "+head.Kind, data)); err != nil {
			faults = append(faults, fmt.Errorf("%s %s: %w", head.Kind, head.Name, err))
		}
	}
	if len(faults) > 0 {
		return errors.Join(faults...)
	}
	return json.NewEncoder(output).Encode(objects)
}

func checkMetadata(head metav1.PartialObjectMetadata) error {
	validName := validation.NameIsDNSSubdomain
	if head.Kind == "Service" {
		validName = validation.NameIsDNS1035Label
	}
	return validation.ValidateObjectMeta(&head.ObjectMeta, head.Namespace != "", validName, field.NewPath("metadata")).ToAggregate()
}

func checkObject(kind string, data []byte) error {
	switch object := emptyObject(kind).(type) {
	case nil:
		return fmt.Errorf("no Go type is known for %s", kind)
	case istioSpec:
		var envelope istioObject
		if err := decode(data, &envelope); err != nil {
			return err
		}
		return decodeIstio(envelope.Spec, object.message)
	default:
		if err := decode(data, object); err != nil {
			return err
		}
		return checkPodSecurity(object)
	}
}

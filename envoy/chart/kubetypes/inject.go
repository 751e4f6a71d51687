package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"text/template"

	"github.com/Masterminds/sprig/v3"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/apimachinery/pkg/util/strategicpatch"
	"sigs.k8s.io/yaml"
)

// templateData is part of what Istio's injector gives a template. One that uses more fails here.
type templateData struct {
	DeploymentMeta types.NamespacedName
	ObjectMeta     metav1.ObjectMeta
	Spec           corev1.PodSpec
}

// templateFunctions is Sprig with two of Istio's additions, and without the functions that Istio
// redefines, so that none behaves otherwise here than there.
func templateFunctions() template.FuncMap {
	functions := sprig.TxtFuncMap()
	for _, redefined := range []string{"contains", "env", "indent", "omit"} {
		delete(functions, redefined)
	}
	functions["isset"] = func(entries map[string]string, key string) bool {
		_, set := entries[key]
		return set
	}
	functions["annotation"] = func(meta metav1.ObjectMeta, key string, fallback any) string {
		if value, set := meta.Annotations[key]; set {
			return value
		}
		return fmt.Sprint(fallback)
	}
	return functions
}

// inject does what Istio's injector does with a template: it executes it on the pod, and lays the
// result over the pod as a strategic merge patch.
func inject(input []byte, output io.Writer) error {
	var request struct {
		Template string     `json:"template"`
		Pod      corev1.Pod `json:"pod"`
	}
	if err := decode(input, &request); err != nil {
		return err
	}
	parsed, err := template.New("inject").Funcs(templateFunctions()).Parse(request.Template)
	if err != nil {
		return err
	}
	var text bytes.Buffer
	if err := parsed.Execute(&text, &templateData{
		DeploymentMeta: types.NamespacedName{Namespace: request.Pod.Namespace, Name: request.Pod.Name},
		ObjectMeta:     request.Pod.ObjectMeta,
		Spec:           request.Pod.Spec,
	}); err != nil {
		return err
	}
	patch, err := yaml.YAMLToJSONStrict(text.Bytes())
	if err != nil {
		return err
	}
	if err := decode(patch, &corev1.Pod{}); err != nil {
		return err
	}
	original, err := json.Marshal(request.Pod)
	if err != nil {
		return err
	}
	merged, err := strategicpatch.StrategicMergePatch(original, patch, corev1.Pod{})
	if err != nil {
		return err
	}
	_, err = output.Write(merged)
	return err
}

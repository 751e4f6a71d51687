package main

import (
	"fmt"

	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	"k8s.io/pod-security-admission/api"
	"k8s.io/pod-security-admission/policy"
)

// checkPodSecurity holds an object's pod, if it has one, to the restricted Pod Security Standard.
func checkPodSecurity(object any) error {
	var pod corev1.PodTemplateSpec
	switch object := object.(type) {
	case *corev1.Pod:
		pod.ObjectMeta, pod.Spec = object.ObjectMeta, object.Spec
	case *appsv1.Deployment:
		pod = object.Spec.Template
	case *appsv1.StatefulSet:
		pod = object.Spec.Template
	default:
		return nil
	}
	admission, err := policy.NewEvaluator(policy.DefaultChecks(), nil)
	if err != nil {
		return err
	}
	restricted := api.LevelVersion{Level: api.LevelRestricted, Version: api.LatestVersion()}
	if verdict := policy.AggregateCheckResults(admission.EvaluatePod(restricted, &pod.ObjectMeta, &pod.Spec)); !verdict.Allowed {
		return fmt.Errorf("violates the restricted Pod Security level: %s", verdict.ForbiddenDetail())
	}
	return nil
}

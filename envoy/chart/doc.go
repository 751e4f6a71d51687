// Package chart tests charts/portcullis as far as that can be done without a cluster: real Helm
// renders it, kubetypes decodes the result, and the rendered pods run as processes on loopback.
package chart

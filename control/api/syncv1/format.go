package syncv1

// ModelFormat is what a sidecar of this release says in its hello. It rises whenever a model
// can hold a key or a condition that the sidecars of the format before would not load.
const ModelFormat = 1

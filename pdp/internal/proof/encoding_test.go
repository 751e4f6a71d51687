package proof

import (
	"bytes"
	"encoding/json"

	"go.yaml.in/yaml/v3"
)

// must is for steps that only a mistake in the tests themselves can fail.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func toJSON(value any) []byte { return must(json.Marshal(value)) }

// fromJSON keeps every digit of a number.
func fromJSON[T any](data []byte) (value T, err error) {
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber()
	err = decoder.Decode(&value)
	return value, err
}

// jsonToYAML writes block style with as few quotes as YAML allows.
func jsonToYAML(data []byte) []byte {
	var document yaml.Node
	if err := yaml.Unmarshal(data, &document); err != nil {
		panic(err)
	}
	clearStyle(&document)
	return must(yaml.Marshal(&document))
}

func clearStyle(node *yaml.Node) {
	node.Style = 0
	for _, child := range node.Content {
		clearStyle(child)
	}
}

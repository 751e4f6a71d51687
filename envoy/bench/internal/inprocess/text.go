package inprocess

import "github.com/portcullis-authz/portcullis/envoy/bench/internal/workload"

// requestText is a request as a server has it after decoding: strings that
// lie together in one buffer, and share no memory with the model, where equal
// pointers would make comparisons free.
type requestText struct {
	user, method, target, client string
}

func requestTexts(requests []workload.Request) []requestText {
	texts := make([]requestText, len(requests))
	for i, request := range requests {
		client := request.Client.String()
		buffer := request.User.Name + request.Method + request.Target + client
		take := func(original string) string {
			field := buffer[:len(original)]
			buffer = buffer[len(original):]
			return field
		}
		texts[i] = requestText{take(request.User.Name), take(request.Method), take(request.Target), take(client)}
	}
	return texts
}

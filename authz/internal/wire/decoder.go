package wire

import "github.com/portcullis-authz/portcullis/pdp"

const jwtFilter = "envoy.filters.http.jwt_authn"

// There is a method for each message type. Each writes over what is already in
// the Check, which is how protobuf merges a message that occurs twice.

func (c *Check) open(message string) fields {
	return fields{rest: message, malformed: &c.malformed}
}

func (c *Check) readCheckRequest(message string) {
	f := c.open(message)
	for f.next() {
		if f.tag == 1<<3|delimited {
			c.readAttributes(f.value)
		}
	}
}

func (c *Check) readAttributes(message string) {
	f := c.open(message)
	for f.next() {
		switch f.tag {
		case 1<<3 | delimited:
			c.readSource(f.value)
		case 4<<3 | delimited:
			c.readRequest(f.value)
		case 10<<3 | delimited:
			c.readContextExtension(f.value)
		case 11<<3 | delimited:
			c.readMetadataContext(f.value)
		}
	}
}

func (c *Check) readSource(message string) {
	f := c.open(message)
	for f.next() {
		switch f.tag {
		case 1<<3 | delimited:
			c.readAddress(f.value)
		case 4<<3 | delimited:
			c.Principal = f.value
		}
	}
}

func (c *Check) readAddress(message string) {
	f := c.open(message)
	for f.next() {
		switch f.tag {
		case 1<<3 | delimited:
			c.readSocketAddress(f.value)
		case 2<<3 | delimited, 3<<3 | delimited: // A pipe or an internal address takes over the oneof.
			c.PeerAddress = ""
		}
	}
}

func (c *Check) readSocketAddress(message string) {
	f := c.open(message)
	for f.next() {
		if f.tag == 2<<3|delimited {
			c.PeerAddress = f.value
		}
	}
}

func (c *Check) readRequest(message string) {
	f := c.open(message)
	for f.next() {
		if f.tag == 2<<3|delimited {
			c.readHTTPRequest(f.value)
		}
	}
}

func (c *Check) readHTTPRequest(message string) {
	c.HasHTTP = true
	f := c.open(message)
	for f.next() {
		switch f.tag {
		case 2<<3 | delimited:
			c.Method = f.value
		case 3<<3 | delimited:
			name, value := c.readMapEntry(f.value)
			c.Headers = append(c.Headers, pdp.Header{Name: name, Value: value})
		case 4<<3 | delimited:
			c.Path = f.value
		case 5<<3 | delimited:
			c.Host = f.value
		case 9<<3 | varint:
			c.Size = f.int64()
		case 10<<3 | delimited:
			c.Protocol = f.value
		case 11<<3 | delimited:
			c.Body = f.value
		case 12<<3 | delimited:
			c.rawBody = f.value
		case 13<<3 | delimited:
			c.readHeaderMap(f.value)
		}
	}
}

func (c *Check) readHeaderMap(message string) {
	f := c.open(message)
	for f.next() {
		if f.tag == 1<<3|delimited {
			c.listedHeaders = append(c.listedHeaders, c.readHeaderValue(f.value))
		}
	}
}

func (c *Check) readHeaderValue(message string) pdp.Header {
	var header pdp.Header
	var rawValue string
	f := c.open(message)
	for f.next() {
		switch f.tag {
		case 1<<3 | delimited:
			header.Name = f.value
		case 2<<3 | delimited:
			header.Value = f.value
		case 3<<3 | delimited:
			rawValue = f.value
		}
	}
	if rawValue != "" {
		header.Value = rawValue
	}
	return header
}

func (c *Check) readContextExtension(entry string) {
	switch key, value := c.readMapEntry(entry); key {
	case "service":
		c.Extensions.Service = value
	case "resource":
		c.Extensions.Resource = value
	case "action":
		c.Extensions.Action = value
	case "fail_open":
		c.Extensions.FailOpen = value
	}
}

func (c *Check) readMetadataContext(message string) {
	f := c.open(message)
	for f.next() {
		if f.tag == 1<<3|delimited {
			c.readFilterMetadata(f.value)
		}
	}
}

// readFilterMetadata lets a later entry replace an earlier one. Values within one
// entry merge, and serialized messages merge by concatenation.
func (c *Check) readFilterMetadata(entry string) {
	if filter, _ := c.readMapEntry(entry); filter != jwtFilter {
		return
	}
	c.jwtBuffer = c.jwtBuffer[:0]
	f := c.open(entry)
	for f.next() {
		if f.tag == 2<<3|delimited {
			c.jwtBuffer = append(c.jwtBuffer, f.value...)
		}
	}
}

func (c *Check) readMapEntry(entry string) (key, value string) {
	f := c.open(entry)
	for f.next() {
		switch f.tag {
		case 1<<3 | delimited:
			key = f.value
		case 2<<3 | delimited:
			value = f.value
		}
	}
	return key, value
}

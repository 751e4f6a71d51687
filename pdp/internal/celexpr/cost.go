package celexpr

import (
	"strings"

	"cel.dev/cel-go/common/operators"
	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"
	"cel.dev/cel-go/common/types/traits"
)

const (
	// maxCost is for one evaluation. A unit is about one step of the interpreter.
	maxCost      = 50_000
	bytesPerUnit = 32
	// arithmeticCost is for one operation on fractions.
	arithmeticCost = 4
	// literalsPerUnit is for those in a macro's body, which cel-go takes for free with the logic that joins them.
	literalsPerUnit = 4
)

// CallCost implements cel-go's estimator, whose own figures take a list's elements and a foreign value for free.
func (l *library) CallCost(function, _ string, operands []ref.Val, result ref.Val) *uint64 {
	total := l.cost(function, operands)
	if function == functionElement || function == functionHas {
		total += weight(result, maxCost)
	}
	return new(uint64(total)) //nolint:gosec // It is never negative.
}

func (l *library) cost(function string, operands []ref.Val) int {
	total := 1
	for _, operand := range operands {
		total += bulk(operand)
	}
	switch function {
	case operators.Equals, operators.NotEquals, functionRespell:
		return 1 + weight(operands[0], maxCost) + weight(operands[1], maxCost)
	case operators.In:
		return 1 + weight(operands[1], maxCost) + weight(operands[0], maxCost)*count(operands[1])
	case functionRange:
		literals, _ := operands[1].(types.Int)
		return 1 + count(operands[0])*(1+int(literals)/literalsPerUnit)
	case functionSum:
		return 1 + weight(operands[0], maxCost) + arithmeticCost*count(operands[0])
	case functionMatches:
		return total + len(scalar(operands[0]).Text())*l.patterns[scalar(operands[1]).Text()].size/bytesPerUnit
	case functionSplit:
		return total + strings.Count(scalar(operands[0]).Text(), scalar(operands[1]).Text())
	case operators.Add, operators.Subtract, operators.Multiply, operators.Divide, operators.Modulo:
		return total + arithmeticCost
	}
	return total
}

// bulk is the cost of passing over a single value's bytes.
func bulk(v ref.Val) int {
	switch typed := v.(type) {
	case types.String:
		return len(typed) / bytesPerUnit
	case held:
		return typed.found.Bytes() / bytesPerUnit
	}
	return 0
}

func count(v ref.Val) int {
	switch typed := v.(type) {
	case traits.Lister:
		return int(length(typed))
	case traits.Mapper:
		return int(length(typed))
	}
	return 0
}

// weight is the cost of passing over a value and all in it. It stops counting
// past the limit, since lists that share their parts can be very large.
func weight(v ref.Val, limit int) int {
	total := bulk(v) + count(v)
	if list, ok := v.(traits.Lister); ok {
		for i := types.IntZero; total <= limit && i < length(list); i++ {
			total += weight(list.Get(i), limit-total)
		}
	}
	return total
}

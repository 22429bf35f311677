% A small space with a generator, a state variable and outputs that are still pending at any time.

[top]
components : row clock@Generator
link : out@clock in@row

[clock]
distribution : exponential
mean : 2
initial : 1
increment : 1

[row]
type : cell
dim : (2,4)
delay : transport
defaultDelayTime : 100
border : wrapped
neighbors : (0,-1) (0,0) (-1,0)
initialValue : 0
stateVariables : visits
stateValues : 0
in : in
link : in in@row(0,0)
localTransition : mix

[mix]
rule : { ((0,-1) + (-1,0)) / 2 + uniform(0, 1) } { $visits := $visits + 1; } 700 { t }

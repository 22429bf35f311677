% Smoke that rises and drifts from a chimney through a 3-D block of air, 24x40x6
%
% The third coordinate is the height. A cell keeps some of its smoke and takes shares from its six neighbours, most
% from the west and from below. The run ends by itself when the plume has settled.

[top]
components : air

[air]
type : cell
dim : (24,40,6)
delay : transport
defaultDelayTime : 100
border : nowrapped
neighbors : (0,0,0) (-1,0,0) (1,0,0) (0,-1,0) (0,1,0) (0,0,-1) (0,0,1)
initialValue : 0
localTransition : drift
zone : chimney { (10,3,0)..(13,5,1) }

% Beyond the border a neighbour is undefined, and stands for clean air.
[drift]
rule : { 0.20 * (0,0,0)
       + 0.45 * if((0,-1,0) = ?, 0, (0,-1,0)) + 0.04 * if((0,1,0) = ?, 0, (0,1,0))
       + 0.12 * if((-1,0,0) = ?, 0, (-1,0,0)) + 0.12 * if((1,0,0) = ?, 0, (1,0,0))
       + 0.06 * if((0,0,-1) = ?, 0, (0,0,-1)) + 0.01 * if((0,0,1) = ?, 0, (0,0,1)) } 100 { t }

[chimney]
rule : 100 100 { t }

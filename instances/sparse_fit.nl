g3 1 1 0	# problem unknown
 14 15 1 0 0 	# vars, constraints, objectives, ranges, eqns
 0 1 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 0 7 0 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 7 0 0 0 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 35 7 	# nonzeros in Jacobian, obj. gradient
 8 7	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
C0	#rows[1]
n0
C1	#rows[2]
n0
C2	#rows[3]
n0
C3	#rows[4]
n0
C4	#rows[5]
n0
C5	#rows[6]
n0
C6	#rows[7]
n0
C7	#rows[8]
n0
C8	#rows[9]
n0
C9	#rows[10]
n0
C10	#rows[11]
n0
C11	#rows[12]
n0
C12	#rows[13]
n0
C13	#rows[14]
n0
C14	#rows[15]
n0
O0 0	#loss
o54	# sumlist
15	# (n)
o5	#^
o54	# sumlist
8	# (n)
o2	#*
n1.2881847531554629
v0	#beta[0]
o2	#*
n1.449445608699771
v1	#beta[1]
o2	#*
n0.06633580893826191
v2	#beta[2]
o2	#*
n-0.7645436509716318
v3	#beta[3]
o2	#*
n-1.0921732151041414
v4	#beta[4]
o2	#*
n0.03133451683171687
v5	#beta[5]
o2	#*
n-1.022103170010873
v6	#beta[6]
n4.310488335307589
n2
o5	#^
o54	# sumlist
8	# (n)
o2	#*
n0.19931197648375384
v0	#beta[0]
o2	#*
n0.13337460465860485
v1	#beta[1]
o2	#*
n0.5464683003382316
v2	#beta[2]
o2	#*
n-0.9139709437353126
v3	#beta[3]
o2	#*
n0.005005283626572444
v4	#beta[4]
o2	#*
n-0.06474176037268789
v5	#beta[5]
o2	#*
n-1.5058290012607418
v6	#beta[6]
n-1.6139915359831014
n2
o5	#^
o54	# sumlist
8	# (n)
o2	#*
n0.32071110099884825
v0	#beta[0]
o2	#*
n2.389112043240686
v1	#beta[1]
o2	#*
n0.20296917730996422
v2	#beta[2]
o2	#*
n-0.14470230816492052
v3	#beta[3]
o2	#*
n1.2327571750289237
v4	#beta[4]
o2	#*
n0.1987912481934255
v5	#beta[5]
o2	#*
n0.9090310261532091
v6	#beta[6]
n1.0966327986975504
n2
o5	#^
o54	# sumlist
8	# (n)
o2	#*
n0.21817181336058245
v0	#beta[0]
o2	#*
n1.024288678487018
v1	#beta[1]
o2	#*
n0.6962470224529616
v2	#beta[2]
o2	#*
n0.1284722486328564
v3	#beta[3]
o2	#*
n-1.0823080245960446
v4	#beta[4]
o2	#*
n0.44522177236104854
v5	#beta[5]
o2	#*
n0.07686348171925232
v6	#beta[6]
n-2.161402790577761
n2
o5	#^
o54	# sumlist
8	# (n)
o2	#*
n0.21623293780007305
v0	#beta[0]
o2	#*
n1.0881854111355231
v1	#beta[1]
o2	#*
n-0.051560265423925424
v2	#beta[2]
o2	#*
n0.20196406007942128
v3	#beta[3]
o2	#*
n0.6667764386256495
v4	#beta[4]
o2	#*
n-1.0868846121744795
v5	#beta[5]
o2	#*
n-0.4016602600740189
v6	#beta[6]
n1.5000857068571054
n2
o5	#^
o54	# sumlist
8	# (n)
o2	#*
n1.980615719523246
v0	#beta[0]
o2	#*
n-0.09286202565608458
v1	#beta[1]
o2	#*
n0.652220223807572
v2	#beta[2]
o2	#*
n0.619375062173719
v3	#beta[3]
o2	#*
n-0.2808734301868926
v4	#beta[4]
o2	#*
n-1.5508368271304471
v5	#beta[5]
o2	#*
n0.9648439706761432
v6	#beta[6]
n1.2215903089907756
n2
o5	#^
o54	# sumlist
8	# (n)
o2	#*
n0.7179566567448998
v0	#beta[0]
o2	#*
n-1.3052648251099646
v1	#beta[1]
o2	#*
n-0.43798300196982975
v2	#beta[2]
o2	#*
n1.2568213446053613
v3	#beta[3]
o2	#*
n1.4310039880525183
v4	#beta[4]
o2	#*
n-1.3024586211383573
v5	#beta[5]
o2	#*
n-1.3328074790889433
v6	#beta[6]
n0.13279331280549583
n2
o5	#^
o54	# sumlist
8	# (n)
o2	#*
n0.7282413233187197
v0	#beta[0]
o2	#*
n0.16050467937932975
v1	#beta[1]
o2	#*
n0.30355470782698374
v2	#beta[2]
o2	#*
n-0.988836424974613
v3	#beta[3]
o2	#*
n0.5867917138138036
v4	#beta[4]
o2	#*
n1.1168523411368356
v5	#beta[5]
o2	#*
n-0.43567252028398296
v6	#beta[6]
n4.300464190990398
n2
o5	#^
o54	# sumlist
8	# (n)
o2	#*
n-0.7588208236837489
v0	#beta[0]
o2	#*
n0.7616580058369826
v1	#beta[1]
o2	#*
n-1.733697191836434
v2	#beta[2]
o2	#*
n-0.09187678780560388
v3	#beta[3]
o2	#*
n-0.9910082851454934
v4	#beta[4]
o2	#*
n-0.13113444197771876
v5	#beta[5]
o2	#*
n-0.2445215867480386
v6	#beta[6]
n-0.04757034981694805
n2
o5	#^
o54	# sumlist
8	# (n)
o2	#*
n1.5012073963034007
v0	#beta[0]
o2	#*
n0.42071044360788035
v1	#beta[1]
o2	#*
n1.333712745365226
v2	#beta[2]
o2	#*
n-0.14141271430345395
v3	#beta[3]
o2	#*
n-0.47958660782696577
v4	#beta[4]
o2	#*
n0.378810582265989
v5	#beta[5]
o2	#*
n-2.8357907866800374
v6	#beta[6]
n0.11966644407620157
n2
o5	#^
o54	# sumlist
8	# (n)
o2	#*
n0.160169789075227
v0	#beta[0]
o2	#*
n-1.2352087440135413
v1	#beta[1]
o2	#*
n0.464365222572551
v2	#beta[2]
o2	#*
n-0.5592448043269602
v3	#beta[3]
o2	#*
n-2.459100190276957
v4	#beta[4]
o2	#*
n-0.21331839036794661
v5	#beta[5]
o2	#*
n-0.9788457442967794
v6	#beta[6]
n1.561787617800439
n2
o5	#^
o54	# sumlist
8	# (n)
o2	#*
n-0.15228441870536935
v0	#beta[0]
o2	#*
n1.2509753492338231
v1	#beta[1]
o2	#*
n0.10314817894159017
v2	#beta[2]
o2	#*
n-0.028485624983674466
v3	#beta[3]
o2	#*
n0.3890044161673872
v4	#beta[4]
o2	#*
n-1.8120923658246146
v5	#beta[5]
o2	#*
n1.240123870623568
v6	#beta[6]
n3.2312607608894526
n2
o5	#^
o54	# sumlist
8	# (n)
o2	#*
n0.439095071135007
v0	#beta[0]
o2	#*
n-1.126780495468637
v1	#beta[1]
o2	#*
n-0.9764853646109403
v2	#beta[2]
o2	#*
n-0.39628787527150033
v3	#beta[3]
o2	#*
n1.8957484626184458
v4	#beta[4]
o2	#*
n0.6976644344684755
v5	#beta[5]
o2	#*
n-0.6041964940486672
v6	#beta[6]
n0.8529306005886993
n2
o5	#^
o54	# sumlist
8	# (n)
o2	#*
n-1.1513987342189846
v0	#beta[0]
o2	#*
n-0.03416001051807294
v1	#beta[1]
o2	#*
n-0.5730724297501613
v2	#beta[2]
o2	#*
n0.7218879026312263
v3	#beta[3]
o2	#*
n-1.3570675601989222
v4	#beta[4]
o2	#*
n-0.3346432035598323
v5	#beta[5]
o2	#*
n-0.8420085968691098
v6	#beta[6]
n2.1561253770055777
n2
o2	#*
n0.5
o54	# sumlist
7	# (n)
o15	# abs
v0	#beta[0]
o15	# abs
v1	#beta[1]
o15	# abs
v2	#beta[2]
o15	# abs
v3	#beta[3]
o15	# abs
v4	#beta[4]
o15	# abs
v5	#beta[5]
o15	# abs
v6	#beta[6]
x0	# initial guess
r	#15 ranges (rhs's)
1 0	#rows[1]
1 0	#rows[2]
1 0	#rows[3]
1 0	#rows[4]
1 0	#rows[5]
1 0	#rows[6]
1 0	#rows[7]
1 0	#rows[8]
1 0	#rows[9]
1 0	#rows[10]
1 0	#rows[11]
1 0	#rows[12]
1 0	#rows[13]
1 0	#rows[14]
1 3	#rows[15]
b	#14 bounds (on variables)
0 -4 4	#beta[0]
0 -4 4	#beta[1]
0 -4 4	#beta[2]
0 -4 4	#beta[3]
0 -4 4	#beta[4]
0 -4 4	#beta[5]
0 -4 4	#beta[6]
0 0 1	#used[0]
0 0 1	#used[1]
0 0 1	#used[2]
0 0 1	#used[3]
0 0 1	#used[4]
0 0 1	#used[5]
0 0 1	#used[6]
k13	#intermediate Jacobian column lengths
2
4
6
8
10
12
14
17
20
23
26
29
32
J0 2	#rows[1]
0 1
7 -4
J1 2	#rows[2]
0 -1
7 -4
J2 2	#rows[3]
1 1
8 -4
J3 2	#rows[4]
1 -1
8 -4
J4 2	#rows[5]
2 1
9 -4
J5 2	#rows[6]
2 -1
9 -4
J6 2	#rows[7]
3 1
10 -4
J7 2	#rows[8]
3 -1
10 -4
J8 2	#rows[9]
4 1
11 -4
J9 2	#rows[10]
4 -1
11 -4
J10 2	#rows[11]
5 1
12 -4
J11 2	#rows[12]
5 -1
12 -4
J12 2	#rows[13]
6 1
13 -4
J13 2	#rows[14]
6 -1
13 -4
J14 7	#rows[15]
7 1
8 1
9 1
10 1
11 1
12 1
13 1
G0 7	#loss
0 0
1 0
2 0
3 0
4 0
5 0
6 0

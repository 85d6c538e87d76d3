g3 1 1 0	# problem unknown
 15 12 1 0 3 	# vars, constraints, objectives, ranges, eqns
 9 1 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 6 6 6 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 9 0 0 0 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 36 6 	# nonzeros in Jacobian, obj. gradient
 96 40	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
C0	#_pyomo_gdp_bigm_reformulation.relaxedDisjuncts[0].transformedConstraints['constraint[1]_0',1,ub]
o0	#+
o5	#^
o0	#+
v0	#at[0,0]
n-5.983213559117615
n2
o5	#^
o0	#+
v1	#at[0,1]
n-6.934295914085835
n2
C1	#_pyomo_gdp_bigm_reformulation.relaxedDisjuncts[1].transformedConstraints['constraint[1]_0',1,ub]
o0	#+
o5	#^
o0	#+
v0	#at[0,0]
n-7.361548524525573
n2
o5	#^
o0	#+
v1	#at[0,1]
n-8.539602270216403
n2
C2	#_pyomo_gdp_bigm_reformulation.relaxedDisjuncts[2].transformedConstraints['constraint[1]_0',1,ub]
o0	#+
o5	#^
o0	#+
v0	#at[0,0]
n-6.919188597919446
n2
o5	#^
o0	#+
v1	#at[0,1]
n-8.378599973323336
n2
C3	#_pyomo_gdp_bigm_reformulation.relaxedDisjuncts[3].transformedConstraints['constraint[1]_0',1,ub]
o0	#+
o5	#^
o0	#+
v2	#at[1,0]
n-1.232041826268918
n2
o5	#^
o0	#+
v3	#at[1,1]
n-4.724981235024843
n2
C4	#_pyomo_gdp_bigm_reformulation.relaxedDisjuncts[4].transformedConstraints['constraint[1]_0',1,ub]
o0	#+
o5	#^
o0	#+
v2	#at[1,0]
n-8.54685373598651
n2
o5	#^
o0	#+
v3	#at[1,1]
n-6.191796425095394
n2
C5	#_pyomo_gdp_bigm_reformulation.relaxedDisjuncts[5].transformedConstraints['constraint[1]_0',1,ub]
o0	#+
o5	#^
o0	#+
v2	#at[1,0]
n-8.207203934004982
n2
o5	#^
o0	#+
v3	#at[1,1]
n-1.905647717225155
n2
C6	#_pyomo_gdp_bigm_reformulation.relaxedDisjuncts[6].transformedConstraints['constraint[1]_0',1,ub]
o0	#+
o5	#^
o0	#+
v4	#at[2,0]
n-4.75255238225731
n2
o5	#^
o0	#+
v5	#at[2,1]
n-2.9725826609586425
n2
C7	#_pyomo_gdp_bigm_reformulation.relaxedDisjuncts[7].transformedConstraints['constraint[1]_0',1,ub]
o0	#+
o5	#^
o0	#+
v4	#at[2,0]
n-5.350086873887443
n2
o5	#^
o0	#+
v5	#at[2,1]
n-5.591529503424806
n2
C8	#_pyomo_gdp_bigm_reformulation.relaxedDisjuncts[8].transformedConstraints['constraint[1]_0',1,ub]
o0	#+
o5	#^
o0	#+
v4	#at[2,0]
n-1.1049135167112176
n2
o5	#^
o0	#+
v5	#at[2,1]
n-2.7338384037107852
n2
C9	#_pyomo_gdp_bigm_reformulation.choice_xor[0]
n0
C10	#_pyomo_gdp_bigm_reformulation.choice_xor[1]
n0
C11	#_pyomo_gdp_bigm_reformulation.choice_xor[2]
n0
O0 0	#length
o54	# sumlist
6	# (n)
o5	#^
o0	#+
v0	#at[0,0]
o2	#*
n-1
v2	#at[1,0]
n2
o5	#^
o0	#+
v1	#at[0,1]
o2	#*
n-1
v3	#at[1,1]
n2
o5	#^
o0	#+
v2	#at[1,0]
o2	#*
n-1
v4	#at[2,0]
n2
o5	#^
o0	#+
v3	#at[1,1]
o2	#*
n-1
v5	#at[2,1]
n2
o5	#^
o0	#+
v4	#at[2,0]
o2	#*
n-1
v0	#at[0,0]
n2
o5	#^
o0	#+
v5	#at[2,1]
o2	#*
n-1
v1	#at[0,1]
n2
x0	# initial guess
r	#12 ranges (rhs's)
1 83.88330431811639	#_pyomo_gdp_bigm_reformulation.relaxedDisjuncts[0].transformedConstraints['constraint[1]_0',1,ub]
1 127.11720361242978	#_pyomo_gdp_bigm_reformulation.relaxedDisjuncts[1].transformedConstraints['constraint[1]_0',1,ub]
1 118.07610836655228	#_pyomo_gdp_bigm_reformulation.relaxedDisjuncts[2].transformedConstraints['constraint[1]_0',1,ub]
1 104.70291350713771	#_pyomo_gdp_bigm_reformulation.relaxedDisjuncts[3].transformedConstraints['constraint[1]_0',1,ub]
1 111.38705175417066	#_pyomo_gdp_bigm_reformulation.relaxedDisjuncts[4].transformedConstraints['constraint[1]_0',1,ub]
1 132.87673529200922	#_pyomo_gdp_bigm_reformulation.relaxedDisjuncts[5].transformedConstraints['constraint[1]_0',1,ub]
1 76.92030095801255	#_pyomo_gdp_bigm_reformulation.relaxedDisjuncts[6].transformedConstraints['constraint[1]_0',1,ub]
1 59.88863174581277	#_pyomo_gdp_bigm_reformulation.relaxedDisjuncts[7].transformedConstraints['constraint[1]_0',1,ub]
1 131.91966788857502	#_pyomo_gdp_bigm_reformulation.relaxedDisjuncts[8].transformedConstraints['constraint[1]_0',1,ub]
4 1	#_pyomo_gdp_bigm_reformulation.choice_xor[0]
4 1	#_pyomo_gdp_bigm_reformulation.choice_xor[1]
4 1	#_pyomo_gdp_bigm_reformulation.choice_xor[2]
b	#15 bounds (on variables)
0 0 10	#at[0,0]
0 0 10	#at[0,1]
0 0 10	#at[1,0]
0 0 10	#at[1,1]
0 0 10	#at[2,0]
0 0 10	#at[2,1]
0 0 1	#choice_disjuncts[0].binary_indicator_var
0 0 1	#choice_disjuncts[1].binary_indicator_var
0 0 1	#choice_disjuncts[2].binary_indicator_var
0 0 1	#choice_disjuncts[3].binary_indicator_var
0 0 1	#choice_disjuncts[4].binary_indicator_var
0 0 1	#choice_disjuncts[5].binary_indicator_var
0 0 1	#choice_disjuncts[6].binary_indicator_var
0 0 1	#choice_disjuncts[7].binary_indicator_var
0 0 1	#choice_disjuncts[8].binary_indicator_var
k14	#intermediate Jacobian column lengths
3
6
9
12
15
18
20
22
24
26
28
30
32
34
J0 3	#_pyomo_gdp_bigm_reformulation.relaxedDisjuncts[0].transformedConstraints['constraint[1]_0',1,ub]
0 0
1 0
6 83.38330431811639
J1 3	#_pyomo_gdp_bigm_reformulation.relaxedDisjuncts[1].transformedConstraints['constraint[1]_0',1,ub]
0 0
1 0
7 126.61720361242978
J2 3	#_pyomo_gdp_bigm_reformulation.relaxedDisjuncts[2].transformedConstraints['constraint[1]_0',1,ub]
0 0
1 0
8 117.57610836655228
J3 3	#_pyomo_gdp_bigm_reformulation.relaxedDisjuncts[3].transformedConstraints['constraint[1]_0',1,ub]
2 0
3 0
9 104.20291350713771
J4 3	#_pyomo_gdp_bigm_reformulation.relaxedDisjuncts[4].transformedConstraints['constraint[1]_0',1,ub]
2 0
3 0
10 110.88705175417066
J5 3	#_pyomo_gdp_bigm_reformulation.relaxedDisjuncts[5].transformedConstraints['constraint[1]_0',1,ub]
2 0
3 0
11 132.37673529200922
J6 3	#_pyomo_gdp_bigm_reformulation.relaxedDisjuncts[6].transformedConstraints['constraint[1]_0',1,ub]
4 0
5 0
12 76.42030095801255
J7 3	#_pyomo_gdp_bigm_reformulation.relaxedDisjuncts[7].transformedConstraints['constraint[1]_0',1,ub]
4 0
5 0
13 59.38863174581277
J8 3	#_pyomo_gdp_bigm_reformulation.relaxedDisjuncts[8].transformedConstraints['constraint[1]_0',1,ub]
4 0
5 0
14 131.41966788857502
J9 3	#_pyomo_gdp_bigm_reformulation.choice_xor[0]
6 1
7 1
8 1
J10 3	#_pyomo_gdp_bigm_reformulation.choice_xor[1]
9 1
10 1
11 1
J11 3	#_pyomo_gdp_bigm_reformulation.choice_xor[2]
12 1
13 1
14 1
G0 6	#length
0 0.1
1 0.1
2 0.1
3 0.1
4 0.1
5 0.1

# Sourced by the MPI test scripts. It keeps Open MPI and MPICH on this machine, and lets them start any number of ranks.
# shellcheck shell=bash

export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
export OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
export OMPI_MCA_hwloc_base_binding_policy=none
export OMPI_MCA_pml=ob1 OMPI_MCA_oob_tcp_if_include=lo OMPI_MCA_btl_tcp_if_include=lo
export HYDRA_IFACE=lo UCX_NET_DEVICES=lo FI_TCP_IFACE=lo

# use_network shm|tcp
use_network() {
    case $1 in
        shm) export OMPI_MCA_btl=self,vader UCX_TLS=self,sm MPIR_CVAR_NOLOCAL=0 ;;
        # NOLOCAL makes MPICH treat every rank as if it were on another machine.
        tcp) export OMPI_MCA_btl=self,tcp UCX_TLS=self,tcp MPIR_CVAR_NOLOCAL=1 ;;
        *)
            echo "error: the network is shm or tcp, not $1" >&2
            exit 2
            ;;
    esac
}

"""The MIT-BIH Supraventricular Arrhythmia Database: every beat, and no rhythm notes."""

from ecgnet.data.datasets.physionet import Database

_LISTS = {
    "train": """
        801 802 803 804 806 807 808 809 811 812 820 821 822 823 825 826 827 829 840 841 842 844 845
        846 847 849 850 851 853 854 855 856 858 859 860 862 863 864 866 867 868 870 871 872 873 874
        875 877 878 879 881 882 883 884 886 887 888 890 891 892 893
    """,
    "test": "800 805 810 824 828 843 848 852 857 861 865 869 876 880 885 889 894",
    "validation": "804 812 826 842 849 855 860 866 874 879 886 892",
}


class Supraventricular(Database):
    """78 half hours that are rich in SVEBs."""

    name = "svdb"
    title = "MIT-BIH Supraventricular Arrhythmia Database"
    listed = _LISTS
